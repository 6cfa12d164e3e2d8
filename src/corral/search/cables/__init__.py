"""The objective "sum" with cables: plans that ignore the tree come first, and moves that price it improve them."""

import numpy as np

from corral.model.arrays import Bools
from corral.model.problem import Problem
from corral.model.run import Run
from corral.model.solution import Solution
from corral.relax.mip import solve_mip
from corral.search.cables.bound import spokes, tree_floor
from corral.search.cables.subsets import has_few_sites, try_subsets
from corral.search.cables.walk import CableWalk
from corral.search.minimise import minimise_sum

START_SHARE = 0.15  # of the time, for each problem without cables
START_GAP = 0.003
KICKS = 20  # without a time limit, and before the MIP
MIP_COLUMNS, MIP_NODES = 3_000, 200


def minimise_with_cables(run: Run) -> None:
    problem, plain = run.problem, run.problem._with(cable_cost=0.0)
    given = problem.must_open.sum() == problem.max_open
    floor = problem.cable_cost * tree_floor(problem, np.flatnonzero(problem.must_open))
    start = _solve_plain(run, plain, floor, in_full=given)
    if start is None:
        start = _solve_plain(run, plain, floor, in_full=True) if run.time_limit else None
    joined = _joined_sites(run, start)
    if not joined.all():
        plain = plain._with(min_load=np.where(joined, plain.min_load, 1), max_load=np.where(joined, plain.max_load, 0))
        _solve_plain(run, plain, None)
    elif start is not None and not given and (bound := spokes(run, start)):
        _solve_plain(run, plain._with(weight=bound.weight), problem.cable_cost * bound.length)
    walk = CableWalk(run, plain)
    if not given:
        walk.start_at([plan.open_sites for plan in (run.best, run.initial) if plan is not None])
    if not given and not run.finished and has_few_sites(problem):
        try_subsets(run.stage(0.7 * run.remaining))
    walk.wander(KICKS)
    if not run.finished and problem.n_sites * (problem.n_clients + problem.n_sites) ** 2 <= MIP_COLUMNS:
        solve_mip(run.stage(0.7 * run.remaining), nodes=None if run.time_limit else MIP_NODES, complete=True)
    while run.time_limit and not run.finished and walk.wander(KICKS):
        pass


def _solve_plain(run: Run, plain: Problem, constant: float | None, in_full: bool = False) -> Solution | None:
    """Offer a plan for a variant without cables. With the `constant` added, the variant's bound holds for the run."""
    if run.finished:
        return None
    seconds, gap = (None, run.gap) if in_full else (START_SHARE * run.remaining, max(run.gap, START_GAP))
    child = run.child(plain, seconds, gap, run.n_jobs)
    minimise_sum(child)
    if child.best is not None:
        run.offer(child.best)
    if constant is not None:
        run.prove(child.lower_bound + constant)
    return child.best


def _joined_sites(run: Run, start: Solution | None) -> Bools:
    """The part of the network to build in. If the rules call for sites in two parts, there is no plan."""
    problem = run.problem
    home, _ = problem._distances.nearest()
    needed = np.append(np.flatnonzero(problem.must_open), home[np.isinf(problem.unserved_cost) & (home >= 0)])
    anchor = needed[0] if len(needed) else 0 if start is None else start.loads.argmax()
    joined = np.isfinite(problem._distances.between(np.array([anchor]), np.arange(problem.n_sites))[0])
    if not joined[needed].all():
        run.prove(np.inf)
    return joined
