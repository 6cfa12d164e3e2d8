"""The Lagrangian bound of a whole problem."""

import numpy as np

from corral.model.problem import Problem
from corral.model.run import Run
from corral.model.tighten import tighten
from corral.relax.lagrangian.relaxation import Relaxation

FIRST_STRIDES = np.geomspace(0.06, 0.015, 5)  # enough for a first plan
LATER_STRIDES = np.geomspace(0.015, 0.001, 10)


def lower_bound(run: Run) -> None:
    """Prove a quick lower bound on the run's problem, whose objective is "sum"."""
    relaxation = Relaxation(tighten(run.problem))
    raise_bound(run, relaxation, np.append(FIRST_STRIDES, LATER_STRIDES))


def raise_bound(run: Run, relaxation: Relaxation, strides: np.ndarray) -> None:
    ceiling = cost_ceiling(relaxation.problem) if relaxation.complete else np.inf

    def enough(bound: float) -> bool:
        run.prove(np.inf if bound > ceiling else bound)
        return run.finished

    enough(relaxation.improve(strides, enough))


def cost_ceiling(problem: Problem) -> float:
    """More than any plan costs, so that a bound above it proves that there is none."""
    distance = problem._distances.block()
    farthest = np.where(np.isfinite(distance), distance, 0.0).max(axis=1)
    penalties = problem.unserved_cost[np.isfinite(problem.unserved_cost)]
    return float(problem.weight @ farthest + problem.open_cost.sum() + penalties.sum()) * 1.001 + 1e-6


def has_whole_costs(problem: Problem) -> bool:
    """Whether the best plan's cost is sure to be a whole number, which lets a bound be rounded up."""
    distance = problem._distances.block()
    costs = problem.weight[:, None] * np.where(np.isfinite(distance), distance, 0.0)
    whole = all((part == np.floor(part)).all() for part in (costs, problem.open_cost, problem.unserved_cost))
    return whole and not (problem.split and costs.any()) and cost_ceiling(problem) < 1e9
