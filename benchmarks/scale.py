"""Clustering large data on one machine, each case in a fresh process; and how time grows with n and k."""

import argparse
import time

import numpy as np

from benchmarks.harness import Table, isolated

# The estimator, rows, columns and k.
CASES = {
    "million": ("BoundedKMeans", 1_000_000, 16, 100),
    "many": ("BoundedKMeans", 200_000, 2, 5000),
    "many-wide": ("BoundedKMeans", 200_000, 16, 5000),
    "medoids": ("BoundedKMedoids", 100_000, 2, 100),
}
GROWTH = [(10**4, 100), (10**5, 100), (10**6, 100), (4 * 10**6, 100), (10**6, 10), (10**6, 1000)]


def uneven_blobs(rows: int, width: int, seed: int = 0) -> np.ndarray:
    """30 natural clusters, of which the largest has 30 times the rows of the smallest. The seed picks only the rows."""
    centres, shares = np.random.default_rng(0).uniform(-10, 10, (30, width)), 1 / np.arange(1, 31)
    rng = np.random.default_rng([1, seed])
    points = rng.normal(size=(rows, width))
    points += centres[rng.choice(30, rows, p=shares / shares.sum())]
    return points


def near_equal(rows: int, k: int) -> tuple[int, int]:
    """Sizes within 10% of equal."""
    return -(-9 * rows // (10 * k)), 11 * rows // (10 * k)


def fit(name: str, rows: int, width: int, k: int) -> tuple[float, float, int | None]:
    """Seconds with warm kernels, the cost, and the rounds."""
    from sklearn.cluster import KMeans

    import corral

    def model(rows: int, k: int):
        if name == "KMeans":
            return KMeans(k, n_init=1, random_state=0)
        starts = {"n_init": 1} if name == "BoundedKMeans" else {}
        return getattr(corral, name)(k, *near_equal(rows, k), random_state=0, **starts)

    points = uneven_blobs(rows, width)
    model(300, 5).fit(points[:300])
    start = time.perf_counter()
    fitted = model(rows, k).fit(points)
    return time.perf_counter() - start, fitted.inertia_, getattr(fitted, "n_iter_", None)


def targets(names: list[str]) -> None:
    table = Table("estimator", "rows", "k", "time", "target", "peak MB (1,500 or less)", "cost")
    for name in names:
        estimator, rows, width, k = CASES[name]
        (seconds, cost, _), peak = isolated(fit, *CASES[name])
        target = "60 s"
        if name == "million":
            plain = isolated(fit, "KMeans", rows, width, k)[0][0]
            target = f"{3 * plain:.1f} s: 3 times plain KMeans' {plain:.1f} s"
        table.row(estimator, f"{rows:,} x {width}", f"{k:,}", f"{seconds:.1f} s", target, f"{peak:.0f}", f"{cost:.6g}")


def growth() -> None:
    table = Table("rows x 4", "k", "time", "rounds", "microseconds a row", "peak MB")
    for rows, k in GROWTH:
        (seconds, _, rounds), peak = isolated(fit, "BoundedKMeans", rows, 4, k)
        table.row(f"{rows:,}", f"{k:,}", f"{seconds:.2f} s", rounds, f"{1e6 * seconds / rows:.1f}", f"{peak:.0f}")


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks scale", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=[*CASES, "growth"], default=[*CASES, "growth"])
    names = parser.parse_args(argv).cases
    if names != ["growth"]:
        targets([name for name in names if name in CASES])
    if "growth" in names:
        growth()
