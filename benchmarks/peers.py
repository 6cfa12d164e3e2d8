"""Corral beside the textbook MIP, on all pairs and on each client's 20 nearest sites, in HiGHS and in SCIP.

Every solver runs in a fresh process with its default settings, to the same gap and under the same time limit. A time
runs from the coordinates to the plan. It leaves out imports and Corral's one-time compilation. The gap of a MIP on the
nearest sites holds only for those pairs, and Corral's for all.
"""

import argparse
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

import corral
from benchmarks import places
from benchmarks.harness import Table, isolated

NEAREST = 20
RATIO_TARGETS = {"de-2k": 100}  # against the faster MIP on the nearest sites, at a gap of 1%


class Model(NamedTuple):
    """Binary columns for the sites, and then a column from 0 to 1 for each pair."""

    cost: np.ndarray
    integer: np.ndarray
    rows: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray


class Answer(NamedTuple):
    cost: float  # inf without a valid plan
    bound: float
    seconds: float

    @property
    def gap(self) -> float:
        return 1 - max(self.bound, 0) / self.cost


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks peers", description=__doc__)
    parser.add_argument("cases", nargs="*", default=["de-500", "de-2k"], help="names from benchmarks/places.py")
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--seconds", type=float, default=240, help="the limit of a MIP on the nearest sites")
    parser.add_argument("--all-pairs-seconds", type=float, default=120, help="0 skips the MIP on all pairs")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    options = parser.parse_args(argv)
    for case in options.cases:
        if case not in places.CASES or places.CASES[case].objective != "sum":
            parser.error(f'{case} is not a case with the objective "sum"')
    for case in options.cases:
        _compare(case, options)


def _compare(case: str, options: argparse.Namespace) -> None:
    table = Table(f"{case}, to {options.gap:.2%}", "cost", "above Corral", "gap", "time", "x Corral's time", "peak")
    isolated(_corral, case, options.gap, options.seconds)  # compiles
    ours, peak = isolated(_corral, case, options.gap, options.seconds)

    def report(name: str, answer: Answer, megabytes: float) -> None:
        quality = f"{answer.cost:,.1f}", f"{answer.cost / ours.cost - 1:+.2%}", f"{answer.gap:.2%}"
        ratio = f"{'' if answer.gap <= options.gap else 'over '}{answer.seconds / ours.seconds:,.0f}"
        figures = f"{answer.seconds:.2f} s", ratio, f"{megabytes:,.0f} MB"
        table.row(name, *(quality if answer.cost < np.inf else ("no plan", "", "")), *figures)

    report("Corral", ours, peak)
    experts = []
    for nearest, seconds in ((NEAREST, options.seconds), (None, options.all_pairs_seconds)):
        for solver in options.solvers if seconds else ():
            answer, peak = isolated(_peer, solver, case, nearest, options.gap, seconds)
            report(f"{solver}, {f'{nearest} nearest' if nearest else 'all pairs'}", answer, peak)
            experts += [answer.seconds] * bool(nearest)
    if experts and case in RATIO_TARGETS and options.gap == 0.01:
        ratio = min(experts) / ours.seconds
        print(f"\nCorral is {ratio:,.0f} times as fast as the faster expert's MIP. Target: {RATIO_TARGETS[case]}.")


def _corral(case: str, gap: float, seconds: float) -> Answer:
    corral.solve(places.problem(replace(places.CASES["de-500"], seed=1)), gap=0.01)  # imports, and loads the kernels
    problem = places.problem(case)
    start = time.perf_counter()
    result = corral.solve(problem, gap=gap, time_limit=seconds)
    return Answer(result.cost, result.lower_bound, time.perf_counter() - start)


def _peer(solver: str, case: str, nearest: int | None, gap: float, seconds: float) -> Answer:
    __import__({"HiGHS": "highspy", "SCIP": "pyscipopt"}[solver])
    clients, sites = places.columns(case)
    start = time.perf_counter()
    model = _model(clients, sites, places.CASES[case].max_open, nearest)
    values, bound = SOLVERS[solver](model, gap, seconds)
    elapsed = time.perf_counter() - start
    valid = values is not None and _is_valid(model, values)
    return Answer(float(model.cost @ values) if valid else np.inf, bound, elapsed)


def _is_valid(model: Model, values: np.ndarray) -> bool:
    sums = model.rows @ values
    return bool(((sums >= model.lower - 1e-3) & (sums <= model.upper + 1e-3)).all())


def _kilometres(clients: dict[str, np.ndarray], sites: dict[str, np.ndarray]) -> np.ndarray:
    lat, lon = np.radians(clients["lat"])[:, None], np.radians(clients["lon"])[:, None]
    site_lat, site_lon = np.radians(sites["lat"]), np.radians(sites["lon"])
    half = np.sin((site_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(site_lat) * np.sin((site_lon - lon) / 2) ** 2
    return 2 * places.EARTH_KM * np.arcsin(np.sqrt(half.clip(0, 1)))


def _model(
    clients: dict[str, np.ndarray], sites: dict[str, np.ndarray], most: int | None, nearest: int | None
) -> Model:
    """The strong formulation. With unit demands the pairs need not be integers, which helps the solvers."""
    distance, demand = _kilometres(clients, sites), clients["demand"]
    n, m = distance.shape
    chosen = np.argsort(distance, axis=1)[:, :nearest]
    client, site = np.repeat(np.arange(n), chosen.shape[1]), chosen.ravel()
    pairs = np.arange(len(site))
    of_client = sparse.csr_array((np.ones(len(pairs)), (client, pairs)), (n, len(pairs)))
    of_site = sparse.csr_array((np.ones(len(pairs)), (site, pairs)), (m, len(pairs)))
    loads = of_site * demand[client]
    blocks = [
        (None, of_client, 1, 1),
        (-of_site.T, sparse.eye_array(len(pairs)), -np.inf, 0),
        (sparse.diags_array(-1.0 * sites["min_load"]), loads, 0, np.inf),
    ]
    if "max_load" in sites:
        blocks.append((sparse.diags_array(-1.0 * sites["max_load"]), loads, -np.inf, 0))
    if most:
        blocks.append((sparse.csr_array(np.ones((1, m))), sparse.csr_array((1, len(pairs))), -np.inf, most))
    sizes = [block[1].shape[0] for block in blocks]
    lower, upper = (np.repeat([float(block[side]) for block in blocks], sizes) for side in (2, 3))
    rows = sparse.block_array([block[:2] for block in blocks], format="csr")
    integer = np.append(np.ones(m, bool), np.full(len(pairs), (demand != 1).any()))
    return Model(np.append(sites["open_cost"], demand[client] * distance[client, site]), integer, rows, lower, upper)


def _highs(model: Model, gap: float, seconds: float) -> tuple[np.ndarray | None, float]:
    import highspy

    highs, size, rows = highspy.Highs(), len(model.cost), model.rows
    for name, value in {"output_flag": False, "mip_rel_gap": gap, "time_limit": float(seconds)}.items():
        highs.setOptionValue(name, value)
    columns = np.arange(size, dtype=np.int32)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, columns, model.cost)
    highs.changeColsIntegrality(size, columns, model.integer.astype(np.uint8))
    highs.addRows(rows.shape[0], model.lower, model.upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, highs.getInfo().mip_dual_bound


def _scip(model: Model, gap: float, seconds: float) -> tuple[np.ndarray | None, float]:
    import pyscipopt

    scip, rows = pyscipopt.Model(), model.rows
    scip.hideOutput()
    scip.setParams({"limits/gap": gap / (1 - gap), "limits/time": seconds})  # SCIP divides by the bound
    kinds = np.where(model.integer, "B", "C").tolist()
    columns = [scip.addVar(vtype=kind, ub=1, obj=cost) for kind, cost in zip(kinds, model.cost.tolist(), strict=True)]
    indices, data = rows.indices.tolist(), rows.data.tolist()
    for start, end, low, high in zip(rows.indptr[:-1], rows.indptr[1:], model.lower, model.upper, strict=True):
        total = pyscipopt.quicksum(data[at] * columns[indices[at]] for at in range(start, end))
        scip.addCons(total == low if low == high else total >= low if low > -np.inf else total <= high)
    scip.optimize()
    return np.array([scip.getVal(column) for column in columns]) if scip.getNSols() else None, scip.getDualbound()


SOLVERS = {"HiGHS": _highs, "SCIP": _scip}
