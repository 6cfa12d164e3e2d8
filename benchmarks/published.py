"""Published instances: the excess over each published value, and a check that no bound is above it.

The data folder has a folder per collection, each with its files and an optima.csv (instance, variant, value, status).
"""

import argparse
import csv
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import corral
from benchmarks.harness import Table
from corral.model.run import Interrupted

PRINTED_TO = 0.011  # published values are rounded or cut to two decimals
OVERSIZED = ("41", "42", "43", "44", "51", "81", "82", "83", "84", "111", "112", "113", "114")


@dataclass(frozen=True)
class Set:
    """The instances whose name and variant match, and the excess in percent that they may have."""

    folder: str
    format: str
    names: str
    variant: str
    seconds: float
    mean: float | None = None
    worst: float | None = None
    rules: dict[str, Any] = field(default_factory=dict)
    accuracy: float = 0.0  # of the published values, relative


SPLIT = {"split": True}
SETS = {
    "cap-split": Set("orlib_cap", "orlib-cap", r"cap\d+", "split", 1, worst=0, rules=SPLIT),
    "cap-large-split": Set("orlib_cap", "orlib-cap", "cap[abc]", "split", 20, worst=0, rules=SPLIT),
    "pmedian": Set("orlib_pmed", "orlib-pmed", ".*", "p-median", 10, worst=0),
    "pcenter": Set("orlib_pmed", "orlib-pmed", ".*", "p-center", 30, worst=0, rules={"objective": "max"}),
    "holmberg": Set("sscflp_holmberg", "holmberg", ".*", "single-source", 10, mean=0.02, worst=0.3),
    "avella-split": Set("cflp_avella_boccia", "avella-boccia", ".*", "split", 30, 0.1, rules=SPLIT, accuracy=1e-4),
    "avella": Set("cflp_avella_boccia", "avella-boccia", ".*", "single-source", 60, mean=0.5),
    "pmedcap-sjc": Set("cpmp", "cpmp", "pmedcap.*|SJC.*", "single-source", 30, mean=0.05, worst=0.3),
    "p3038": Set("cpmp", "cpmp", "p3038.*", "single-source", 120, worst=1),
}
WITHOUT_TARGET = {
    "cap-unsplit": Set("orlib_cap", "orlib-cap", ".*", "single-source", 20),
    "cpmp-other": Set("cpmp", "cpmp", "(?!pmedcap|SJC|p3038).*", "single-source", 60),
}


class Instance(NamedTuple):
    name: str
    problem: corral.Problem
    value: float


class Outcome(NamedTuple):
    excess: float  # percent
    seconds: float  # until the published value was reached, or else of the whole run
    proven: bool
    sound: bool  # the bound is not above the published value


def main(argv: list[str]) -> None:
    options = _parser().parse_args(argv)
    names = options.sets or [*SETS, "cap-infeasible"]
    sets = {name: (SETS | WITHOUT_TARGET)[name] for name in names if name != "cap-infeasible"}
    outcomes = {name: _run_set(name, chosen, options) for name, chosen in sets.items()}
    if "cap-infeasible" in names:
        _run_infeasible(options.data)
    headings = "instances", "limit", "at the value", "proven", "mean excess", "worst", "longest", "target", "verdict"
    table = Table("set", *headings)
    for name, chosen in sets.items():
        if outcomes[name]:
            table.row(name, *_summary(chosen, outcomes[name], options.time))
    if not all(outcome.sound for found in outcomes.values() for outcome in found):
        raise SystemExit("A lower bound is above a published value.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks published", description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    choices = [*SETS, "cap-infeasible", *WITHOUT_TARGET]
    parser.add_argument("--sets", nargs="+", choices=choices, help="by default, all that have a target")
    parser.add_argument("--only", default=".*", metavar="REGEX", help="only the instances with such a name")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every n-th instance of a set")
    parser.add_argument("--time", type=float, default=1.0, metavar="FRACTION", help="of each time limit")
    parser.add_argument("--stop", action="store_true", help="end a run once it reaches the published value")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--n-jobs", type=int)
    return parser


def _instances(chosen: Set, options: argparse.Namespace) -> Iterator[Instance]:
    folder = options.data / chosen.folder
    with open(folder / "optima.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["variant"].split()[0] == chosen.variant]
    rows = [row for row in rows if all(re.fullmatch(name, row["instance"]) for name in (chosen.names, options.only))]
    for row in rows[:: options.every]:
        name, rules = row["instance"], dict(chosen.rules)
        (path,) = (file for file in folder.iterdir() if file.stem == name)
        if capacity := re.search(r"capacity=(\d+)", row["variant"]):
            name, rules["max_load"] = f"{name} {capacity[1]}", int(capacity[1])
        yield Instance(name, corral.read_instance(path, chosen.format, **rules), float(row["value"]))


def _run_set(name: str, chosen: Set, options: argparse.Namespace) -> list[Outcome]:
    table = Table(name, "published", "cost", "excess", "lower bound", "gap", "reached at", "run")
    outcomes = []
    for instance in _instances(chosen, options):
        enough = instance.value * (1 + chosen.accuracy) + PRINTED_TO
        result = _solve(instance.problem, chosen.seconds * options.time, enough if options.stop else -1.0, options)
        reached = next((step.elapsed for step in result.history if step.cost <= enough), None)
        excess = 100 * (result.cost / instance.value - 1) if reached is None else 0.0
        sound = result.lower_bound <= enough
        table.row(
            instance.name,
            f"{instance.value:,.2f}",
            f"{result.cost:,.2f}",
            f"{excess:.3f}%",
            f"{result.lower_bound:,.2f}" + ("" if sound else " TOO HIGH"),
            f"{result.gap:.2%}",
            "-" if reached is None else f"{reached:.2f} s",
            f"{result.runtime:.2f} s",
        )
        outcomes.append(Outcome(excess, reached or result.runtime, result.status == "optimal", sound))
    return outcomes


def _solve(problem: corral.Problem, seconds: float, enough: float, options: argparse.Namespace) -> corral.Result:
    def watch(progress: corral.Progress) -> None:
        if progress.cost <= enough:
            raise KeyboardInterrupt

    try:
        return corral.solve(problem, time_limit=seconds, seed=options.seed, n_jobs=options.n_jobs, progress=watch)
    except Interrupted as stop:
        if stop.result is None or stop.result.cost > enough:
            raise  # a real Ctrl-C
        return stop.result


def _run_infeasible(data: Path) -> None:
    """In each of these files one client's demand is above every capacity."""
    table = Table("cap-infeasible", "time", "answer (target: infeasible at once, naming the client)")
    for number in OVERSIZED:
        problem = corral.read_instance(data / "orlib_cap" / f"cap{number}.txt", "orlib-cap")
        started = time.perf_counter()
        try:
            answer = f"MISSED: a plan of cost {corral.solve(problem, time_limit=1).cost}"
        except corral.InfeasibleError as error:
            answer = str(error)
        table.row(f"cap{number}", f"{time.perf_counter() - started:.3f} s", answer)


def _summary(chosen: Set, outcomes: list[Outcome], fraction: float) -> list[Any]:
    excesses = [outcome.excess for outcome in outcomes]
    measured = {"mean": mean(excesses), "worst": max(excesses)}
    targets = {name: getattr(chosen, name) for name in measured if getattr(chosen, name) is not None}
    met = all(measured[name] <= target for name, target in targets.items())
    verdict = "MISSED" if not met else "met" if targets else "-"
    return [
        len(outcomes),
        f"{chosen.seconds * fraction:g} s",
        excesses.count(0),
        sum(outcome.proven for outcome in outcomes),
        *(f"{value:.3f}%" for value in measured.values()),
        f"{max(outcome.seconds for outcome in outcomes):.2f} s",
        ", ".join(f"{name} {target:g}%" for name, target in targets.items()) or "-",
        verdict if all(outcome.sound for outcome in outcomes) else "BOUND TOO HIGH",
    ]
