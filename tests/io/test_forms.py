"""A table reads back equal, however it was saved."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import corral
from tests.io.forms import Style, as_geojson, as_text, laid_out, save_workbook

IDS = st.one_of(
    st.sampled_from(["00501", "060750479.01", "1e5", "NA", "1.10", "Köln", "Café, Süd", 'The "Inn"', "a;b", "x"]),
    st.text("abcXYZ019-_", min_size=1, max_size=6),
)


def decimals(low, high, places):
    return st.integers(low * 10**places, high * 10**places).map(lambda whole: whole / 10**places)


@st.composite
def tables(draw):
    ids = draw(st.lists(IDS, min_size=1, max_size=6, unique=True))

    def column(values):
        return [draw(values) for _ in ids]

    return {
        "id": ids,
        "lat": column(decimals(-90, 90, 3)),
        "lon": column(decimals(-180, 180, 3)),
        "demand": column(decimals(0, 9, 3) | decimals(0, 5_000_000, 2)),
        "max_load": column(st.none() | decimals(0, 100_000, 0)),
    }


@st.composite
def styles(draw):
    decimal = draw(st.sampled_from(".,"))
    return Style(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])),
        draw(st.sampled_from(",;\t|")),
        decimal,
        draw(st.sampled_from(["", " ", "\xa0", "'", "," if decimal == "." else "."])),
        draw(st.sampled_from(["\n", "\r\n", "\r"])),
        *(draw(st.booleans()) for _ in range(6)),
    )


def assert_reads_back(source, columns):
    problem = corral.read_problem(source)
    assert list(problem.client_ids) == list(problem.site_ids) == columns["id"]
    assert problem._places.clients.T.tolist() == [columns["lat"], columns["lon"]]
    assert problem.demand.tolist() == columns["demand"]
    assert problem.max_load.tolist() == [np.inf if load is None else load for load in columns["max_load"]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


def examples(amount):
    return settings(max_examples=amount, derandomize=True, deadline=None, database=None)


@examples(250)
@given(tables(), styles())
def test_text(folder, columns, style):
    (folder / "t.csv").write_bytes(as_text(columns, style))
    assert_reads_back(folder / "t.csv", columns)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
@examples(15)
@given(tables(), styles())
def test_workbooks(folder, suffix, columns, style):
    assert_reads_back(save_workbook(folder / f"t.{suffix}", data=laid_out(columns, style)), columns)


@examples(20)
@given(tables())
def test_frames_parquet_and_geojson(folder, columns):
    frame = pd.DataFrame(columns)
    frame.to_parquet(folder / "t.parquet")
    (folder / "t.geojson").write_text(as_geojson(columns))
    for source in (frame, frame.set_index("id"), frame.convert_dtypes(), folder / "t.parquet", folder / "t.geojson"):
        assert_reads_back(source, columns)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@examples(4)
@given(tables())
def test_gis_files(folder, suffix, columns):
    import geopandas

    frame = pd.DataFrame(columns).astype({"max_load": float})
    shapes = geopandas.points_from_xy(frame.pop("lon"), frame.pop("lat"))
    frame = geopandas.GeoDataFrame(frame, geometry=shapes, crs=4326)
    frame.to_file(folder / f"t.{suffix}")
    assert_reads_back(frame, columns)
    assert_reads_back(folder / f"t.{suffix}", columns)
