"""Compare a solver with enumeration on one random tiny problem."""

import numpy as np

import corral
from tests.enumeration import optimum_and_total, random_problem

METHODS = ("auto", "exact", "assign")


def disagreement(seed, method, **fixed):
    """What is wrong with the method's answer, or "" if nothing is."""
    problem = random_problem(seed, **fixed)
    if method != "assign":
        return compare(problem, lambda: corral.solve(problem, method, gap=0, seed=seed, n_jobs=1))
    rng = np.random.default_rng(seed)
    chosen = problem.must_open | (rng.random(problem.n_sites) < 0.6)
    chosen[rng.integers(problem.n_sites)] = True
    free = problem.replace(k=None, min_open=None, max_open=None)
    given = problem.replace(must_open=chosen, k=int(chosen.sum()))
    return compare(given, lambda: corral.assign(free, chosen, gap=0, seed=seed, n_jobs=1))


def compare(problem, solve):
    best, total = optimum_and_total(problem)
    try:
        result = solve()
    except corral.InfeasibleError as error:
        return "" if best == np.inf else f"the optimum is {best}, but: {error}"
    except corral.CorralError as error:
        return f"the optimum is {best}, but: {error}"
    lengths = problem._distances.block()
    sliver = 1e-9 * problem.weight.sum() * lengths[np.isfinite(lengths)].max(initial=0) * problem.split
    plan = result.solution
    faults = {
        "breaks a rule": plan.violations(),
        "is not optimal": not abs(result.cost - best) <= 1e-7 * best + sliver,
        "has a bound above the optimum": result.lower_bound > best * (1 + 1e-8) + sliver,
        "is not proven": result.lower_bound < best * (1 - 1e-4) - sliver,
        "has a long total": problem.objective == "max" and plan._cost_parts["distance"] > total * (1 + 1e-7) + sliver,
        "is priced otherwise from its shares": not np.isclose(
            corral.Solution(problem, shares=plan.shares).cost, result.cost, rtol=1e-9, atol=0
        ),
    }
    found = " and ".join(fault for fault, holds in faults.items() if holds)
    return found and f"the plan {found}: cost {result.cost}, bound {result.lower_bound}, optimum {best}"
