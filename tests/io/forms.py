"""One table, saved in the many ways that people save it."""

import csv
import gzip
import io
import json
from dataclasses import dataclass

import pandas as pd


@dataclass
class Style:
    encoding: str = "utf-8"
    delimiter: str = ","
    decimal: str = "."
    group: str = ""
    line_end: str = "\n"
    title: bool = False
    gaps: bool = False  # an empty row and an empty column
    index: bool = False
    shouted: bool = False
    quote_all: bool = False
    zipped: bool = False


def laid_out(columns, style, cell=lambda value: value):
    """The rows of cells, with all that surrounds the table."""
    header = [f" {name.upper().replace('_', ' ')} " if style.shouted else name for name in columns]
    rows = [header, *([cell(value) for value in row] for row in zip(*columns.values(), strict=True))]
    if style.index:
        rows = [[at - 1 if at else "", *row] for at, row in enumerate(rows)]
    if style.gaps:
        rows = [[*row[:2], "", *row[2:], ""] for row in rows]
        rows.insert(2, [""] * len(rows[0]))
    return [["Customers, as of May"], [], *rows] if style.title else rows


def as_text(columns, style):
    def cell(value):
        if not isinstance(value, float):
            return value
        return f"{value:,}".translate({ord(","): style.group, ord("."): style.decimal})

    text = io.StringIO()
    quoting = csv.QUOTE_ALL if style.quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=style.delimiter, lineterminator=style.line_end, quoting=quoting)
    writer.writerows(laid_out(columns, style, cell))
    data = text.getvalue().encode(style.encoding)
    return gzip.compress(data) if style.zipped else data


def save_workbook(path, **sheets):
    with pd.ExcelWriter(path, engine="odf" if path.suffix == ".ods" else "openpyxl") as book:
        for name, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                book, sheet_name=name, header=False, index=False
            )
    return path


def as_geojson(columns):
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [r.pop("lon"), r.pop("lat")]}, "properties": r}
        for r in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})
