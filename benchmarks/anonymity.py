"""Microaggregation: information loss on the CASC reference tables, and time and memory on a large table."""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

import corral
from benchmarks.harness import Table, isolated

TARGETS = {
    "Census": {3: 4.88, 5: 7.57, 10: 11.53},
    "tarragona": {3: 14.80, 5: 20.56, 10: 30.52},
    "EIA": {3: 0.375, 5: 0.758, 10: 2.179},
}


def measure(table: np.ndarray, size_min: int, time_limit: float | None) -> tuple[float, float]:
    """The information loss, computed from the masked table alone, and the seconds with warm kernels."""
    corral.Microaggregation(3).fit(table[:30])
    started = time.perf_counter()
    masked = corral.Microaggregation(size_min, time_limit, random_state=0).fit_transform(table)
    seconds = time.perf_counter() - started
    assert np.unique(masked, axis=0, return_counts=True)[1].min() >= size_min
    return 100 * np.square((table - masked) / table.std(axis=0)).mean(), seconds


def measure_large(size_min: int) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    return measure(rng.lognormal(sigma=0.5, size=(200_000, 10)) @ rng.random((10, 10)) ** 3, size_min, None)


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="with Census.csv, tarragona.csv and EIA.csv")
    parser.add_argument("--tables", nargs="*", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--time-limit", type=float, default=10, help="the targets allow 30")
    parser.add_argument("--fixed-work", dest="time_limit", action="store_const", const=None, help="no time limit")
    parser.add_argument("--no-large", action="store_true")
    options = parser.parse_args(argv)
    if options.folder:
        report = Table("table", "size_min", "information loss", "target", "time (target 30 s)")
        for name in options.tables:
            table = pd.read_csv(options.folder / f"{name}.csv").to_numpy(float)
            for size_min, target in TARGETS[name].items():
                loss, seconds = measure(table, size_min, options.time_limit)
                report.row(
                    name.title() if name.islower() else name, size_min, f"{loss:.3f}", target, f"{seconds:.1f} s"
                )
    if not options.no_large:
        report = Table("table", "size_min", "information loss", "time (target 60 s)", "memory (target 1,000 MB)")
        (loss, seconds), megabytes = isolated(measure_large, 5)
        report.row("200,000 x 10, skewed and correlated", 5, f"{loss:.3f}", f"{seconds:.1f} s", f"{megabytes:,.0f} MB")
