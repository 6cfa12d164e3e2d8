"""How long `read_problem` takes on large CSV files, each in a fresh process."""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Table, isolated

TARGET_SECONDS = 3
SITES = 100
FORMS: dict[str, dict[str, Any]] = {
    "plain": {},
    "european": {"sep": ";", "decimal": ",", "encoding": "utf-16", "lineterminator": "\r\n"},
    "distances": {},
}


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks reading", description=__doc__)
    parser.add_argument("--forms", nargs="+", choices=list(FORMS), default=list(FORMS))
    parser.add_argument("--rows", type=int, default=1_000_000)
    arguments = parser.parse_args(argv)
    table = Table("file", "rows", "size", "read_problem", "target", "peak memory")
    for form in arguments.forms:
        with tempfile.TemporaryDirectory() as folder:
            paths = _write(form, arguments.rows, Path(folder))
            seconds, peak = isolated(_read, paths)
            size = f"{paths[-1].stat().st_size / 1e6:.0f} MB"
        table.row(form, f"{arguments.rows:,}", size, f"{seconds:.2f} s", f"{TARGET_SECONDS} s", f"{peak:.0f} MB")


def _write(form: str, rows: int, folder: Path) -> list[Path]:
    """The arguments of `read_problem`. The last one has `rows` rows."""
    rng = np.random.default_rng(0)
    size = rows // SITES if form == "distances" else rows
    clients = pd.DataFrame(
        {
            "id": [f"{number:08}" for number in range(size)],
            "lat": rng.uniform(47, 55, size).round(6),
            "lon": rng.uniform(6, 15, size).round(6),
            "demand": rng.integers(1, 100, size),
        }
    )
    frames = {"clients": clients}
    if form == "distances":
        frames["sites"] = sites = clients.iloc[:SITES, :3].assign(id=[f"site {number}" for number in range(SITES)])
        pairs = {"from": np.repeat(clients["id"].to_numpy(), SITES), "to": np.tile(sites["id"], size)}
        frames["distances"] = pd.DataFrame(pairs | {"km": rng.uniform(0, 900, size * SITES).round(3)})
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False, **FORMS[form])
    return [folder / f"{name}.csv" for name in frames]


def _read(paths: list[Path]) -> float:
    start = time.perf_counter()
    import corral

    corral.read_problem(*paths)
    return time.perf_counter() - start
