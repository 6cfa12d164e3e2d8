"""The default solver on the cases of `places`, each in a fresh process with warm kernels and within its time limit."""

import argparse
import dataclasses

import corral
from benchmarks import places
from benchmarks.harness import Table, isolated

# The seconds allowed, and the widest gap that is on target.
TARGETS = {
    "de-500": (2, 0.01),
    "de-2k": (5, 0.01),
    "fr-lower-2k": (5, 0.01),
    "fr-median-1k": (10, 0.01),
    "de-12k": (15, 0.01),
    "us-22k": (30, 0.01),
    "fr-weighted-2k": (30, 0.015),
    "de-center-1k": (15, 0.01),
    "world-235k": (300, 0.03),
}


def measure(case: places.Case, seconds: float, gap: float) -> list[str]:
    problem = places.problem(case)
    small = dataclasses.replace(case, country="DE", n=2000, m=min(case.m, 200), max_open=case.max_open and 40)
    corral.solve(places.problem(small), time_limit=1.5)  # loads the kernels
    result = corral.solve(problem, time_limit=seconds)
    first = min(state.elapsed for state in result.history if state.cost < float("inf"))
    within = [state.elapsed for state in result.history if state.gap <= gap]
    return [
        f"{problem.n_clients:,} x {problem.n_sites:,}",
        f"{result.cost:,.2f}",
        f"{result.gap:.2%} ({gap:.1%})",
        f"{first:.2f} s",
        f"{within[0]:.2f} s" if within else "not reached",
        f"{result.runtime:.1f} s ({seconds:g})",
    ]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks suite", description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(TARGETS), metavar="CASE")
    parser.add_argument("--seed", type=int, default=0, help="draws other places and costs")
    parser.add_argument("--share", type=float, default=1.0, help="of each time limit")
    arguments = parser.parse_args(argv)
    table = Table("case", "size", "cost", "gap (target)", "first plan", "target gap at", "run (limit)", "peak memory")
    for name in arguments.cases:
        seconds, gap = TARGETS[name]
        case = dataclasses.replace(places.CASES[name], seed=arguments.seed)
        cells, peak = isolated(measure, case, seconds * arguments.share, gap)
        table.row(name, *cells, f"{peak:,.0f} MB")
