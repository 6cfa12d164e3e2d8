"""A first plan where the sites of the split problem cannot be packed, as when only one client fits in each.

Each way is tried in turns, which get longer.
"""

import numpy as np

from corral.model.arrays import Ints
from corral.model.problem import Problem
from corral.model.run import Run
from corral.model.solution import Solution
from corral.search.whole.anneal import Annealer
from corral.search.whole.assignment import MOST_OPTIONS

MIP_PAIRS = 50_000


def anneal_for_plan(run: Run, problem: Problem, split: Solution | None, turn: int) -> Ints | None:
    """Anneal with every site on offer. Rising fines open the sites that are lacking."""
    growth, start = _growth(turn), np.full(problem.n_clients, -1) if split is None else split.assignment.copy()
    annealer = Annealer(problem, start, max(min(16 * growth, MOST_OPTIONS // problem.n_clients), 8))
    heat = 0.3 * 2 ** (turn % 4)
    return annealer.anneal(start, 100 * growth, heat, run.seed + turn, lambda: run.finished, 1000 * growth)


def solve_for_plan(run: Run, problem: Problem, turn: int) -> Ints | None:
    """The first plan that a MIP finds. It may prove to the run that there is none."""
    from corral.relax.mip import solve_mip

    if problem.n_clients * problem.n_sites > MIP_PAIRS:
        return None
    child = run.child(problem, seconds=_growth(turn), gap=1.0)
    run.prove(solve_mip(child, nodes=100 * _growth(turn)))
    return None if child.best is None else child.best.assignment


def _growth(turn: int) -> int:
    return 3 ** min(turn, 5)
