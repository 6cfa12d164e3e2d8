"""Random combinations of all rules on tiny problems, solved by Corral and by enumeration."""

import argparse
import sys
import time
import traceback
import warnings

from benchmarks.harness import Table
from tests.agreement import METHODS, disagreement


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks campaign", description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="the first seed; the tests use those below 1000")
    parser.add_argument("--count", type=int, default=2000, help="problems for each method")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args(argv)
    warnings.simplefilter("error", RuntimeWarning)
    table, faults = Table("method", "problems", "disagreements", "target", "time"), []
    for method in options.methods:
        start, seeds = time.perf_counter(), range(options.first, options.first + options.count)
        found = [f"{method}, seed {seed}: {fault}" for seed in seeds if (fault := _fault(seed, method))]
        table.row(method, len(seeds), len(found), 0, f"{time.perf_counter() - start:.0f} s")
        faults += found
    if faults:
        sys.exit("\n".join(faults))


def _fault(seed: int, method: str) -> str:
    try:
        return disagreement(seed, method)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{error!r} in {place.name}, line {place.lineno} of {place.filename}"
