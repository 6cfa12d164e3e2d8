"""A first plan where the sites of the split problem cannot be packed, as when only one client fits in each."""

from collections.abc import Callable
from itertools import count

import numpy as np

from corral.model.arrays import Ints
from corral.model.problem import Problem
from corral.model.run import Run
from corral.model.solution import Solution
from corral.search.whole.anneal import Annealer

ROUNDS = 4  # in a run without a time limit
MOST_OPTIONS = 5_000_000
MIP_PAIRS = 50_000


def rescue(
    run: Run, problem: Problem, split: Solution | None, branch: Callable[[], None], keep: Callable[[Ints], None]
) -> None:
    """Anneal with all sites, `branch`, and solve a MIP, in ever longer turns until there is a plan or none can be."""
    from corral.relax.mip import solve_mip

    start = np.full(problem.n_clients, -1) if split is None else split.assignment.copy()
    for turn in range(ROUNDS) if run.time_limit is None else count():
        growth = 3 ** min(turn, 5)
        annealer = Annealer(problem, start, max(min(16 * growth, MOST_OPTIONS // problem.n_clients), 8))
        seed = run.seed + turn
        found = annealer.anneal(start, 100 * growth, 0.3 * 2 ** (turn % 4), seed, lambda: run.finished, 300 * growth)
        if found is not None:
            keep(found)
        if run.best is None:
            branch()
        if run.best is None and not run.finished and problem.n_clients * problem.n_sites <= MIP_PAIRS:
            child = run.child(problem, seconds=growth, gap=1.0)
            run.prove(solve_mip(child, nodes=100 * growth))
            if child.best is not None:
                keep(child.best.assignment)
        if run.best is not None or run.finished:
            return
