"""How the default solver's time and memory grow with the number of clients, at a fixed number of clients per site."""

import argparse

import numpy as np

import corral
from benchmarks import places
from benchmarks.harness import Table, isolated

CLIENTS_PER_SITE = 47
GAP = 0.03


def copies_of_germany(clients: int) -> corral.Problem:
    """Shaken copies of the same places side by side, so that only the size changes from row to row."""
    rng, base = np.random.default_rng(0), places.places("DE")[:, [2, 1]] * [70, 111]
    copy, place = np.divmod(np.arange(clients), len(base))
    side = int(np.ceil(np.sqrt(copy[-1] + 1)))
    points = base[place] + np.column_stack(np.divmod(copy, side)) * [620, 850] + rng.normal(0, 2, (clients, 2))
    sites = points[rng.choice(clients, clients // CLIENTS_PER_SITE, replace=False)]
    open_cost = rng.uniform(1400, 2600, len(sites))
    return corral.Problem.from_points(points, sites, min_load=200, max_load=300, open_cost=open_cost)


def measure(clients: int) -> tuple[float, float, float]:
    corral.solve(copies_of_germany(12_000), gap=GAP)  # loads the kernels
    result = corral.solve(copies_of_germany(clients), gap=GAP)
    return min(state.elapsed for state in result.history if state.cost < np.inf), result.runtime, result.gap


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks growth", description=__doc__)
    parser.add_argument("clients", nargs="*", type=int, default=[23_500, 235_000, 2_350_000])
    table = Table("clients", "sites", "first plan", f"time to a gap of {GAP:.0%}", "gap", "per client", "peak memory")
    for clients in parser.parse_args(argv).clients:
        (first, seconds, gap), peak = isolated(measure, clients)
        sizes = f"{clients:,}", f"{clients // CLIENTS_PER_SITE:,}"
        per_client = f"{seconds / clients * 1e6:.0f} µs"
        table.row(*sizes, f"{first:.1f} s", f"{seconds:.1f} s", f"{gap:.2%}", per_client, f"{peak:,.0f} MB")
