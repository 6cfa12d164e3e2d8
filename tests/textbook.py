"""The textbook model in SciPy's MIP solver, as an independent judge of problems too large to enumerate."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from corral import Problem


def textbook_optimum(problem, integral=True):
    """The least cost under the objective "sum", or that of the LP; inf if there is none. Every client is served."""
    n, m = problem.n_clients, problem.n_sites
    distance = problem._distances.block()
    allowed = np.isfinite(distance) & (distance <= problem.max_distance)
    cost = np.append(np.where(allowed, distance, 0) * problem.weight[:, None], problem.open_cost)
    load, high = sparse.kron(problem.demand[None], sparse.eye(m)), np.minimum(problem.max_load, problem.demand.sum())
    rows = [
        (sparse.hstack([sparse.kron(sparse.eye(n), np.ones((1, m))), sparse.csr_array((n, m))]), 1, 1),
        (sparse.hstack([sparse.eye(n * m), -sparse.kron(np.ones((n, 1)), sparse.eye(m))]), -np.inf, 0),
        (sparse.hstack([load, -sparse.diags(problem.min_load)]), 0, np.inf),
        (sparse.hstack([load, -sparse.diags(high)]), -np.inf, 0),
        (np.append(np.zeros(n * m), np.ones(m))[None], problem.min_open, problem.max_open),
    ]
    whole_pairs = integral and not problem.split and (problem.demand != 1).any()
    result = milp(
        cost,
        constraints=[LinearConstraint(*row) for row in rows],
        integrality=np.append(np.full(n * m, whole_pairs), np.full(m, integral)),
        bounds=Bounds(np.append(np.zeros(n * m), problem.must_open), np.append(allowed, np.ones(m))),
        options={"mip_rel_gap": 1e-9},
    )
    return result.fun if result.status == 0 else np.inf


def towns(seed, clients, sites, **rules):
    """Points of uneven density in the unit square, with opening costs."""
    rng = np.random.default_rng(seed)
    points = rng.random((clients, 2)) ** 1.5
    return Problem.from_points(points, points[:sites], **({"open_cost": rng.uniform(0.2, 0.6, sites)} | rules))
