"""Random combinations of all rules: tiny problems beside enumeration, and medium ones beside the plain MIP."""

import argparse
import sys
import time
import traceback
import warnings

from benchmarks.harness import Table
from tests.agreement import METHODS, disagreement, medium_disagreement

CHECKS = (*METHODS, "medium")


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks campaign", description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="the first seed; the tests use those below 1000")
    parser.add_argument("--count", type=int, default=2000, help="tiny problems for each method; a tenth as many medium")
    parser.add_argument("--checks", nargs="+", choices=CHECKS, default=CHECKS)
    options = parser.parse_args(argv)
    warnings.simplefilter("error", RuntimeWarning)
    table, failed = Table("check", "problems", "disagreements", "target", "time"), False
    for check in options.checks:
        start, size = time.perf_counter(), options.count // 10 if check == "medium" else options.count
        faults = sum(_fails(seed, check) for seed in range(options.first, options.first + size))
        table.row(check, size, faults, 0, f"{time.perf_counter() - start:.0f} s")
        failed |= faults > 0
    sys.exit(int(failed))


def _fails(seed: int, check: str) -> bool:
    try:
        fault = medium_disagreement(seed) if check == "medium" else disagreement(seed, check)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        fault = f"{error!r} in {place.name}, line {place.lineno} of {place.filename}"
    if fault:
        print(f"{check}, seed {seed}: {fault}", file=sys.stderr, flush=True)
    return bool(fault)
