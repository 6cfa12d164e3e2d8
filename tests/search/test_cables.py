import numpy as np
import pytest
from scipy.sparse import csr_array

import corral
from corral.flow.plan import serve
from corral.model.run import Run
from corral.relax.mip import solve_mip
from corral.search import cables
from corral.search.cables.bound import spokes
from corral.search.cables.estimates import Estimates
from tests.agreement import disagreement


def scattered(seed, clients=36, sites=11, **rules):
    rng = np.random.default_rng(seed)
    rules = {"min_load": 3, "max_load": 11, "open_cost": 0.4, "cable_cost": 3} | rules
    return corral.Problem.from_points(rng.random((clients, 2)), rng.random((sites, 2)), **rules)


def moves_alone(monkeypatch):
    monkeypatch.setattr(cables, "has_few_sites", lambda problem: False)
    monkeypatch.setattr(cables, "MIP_COLUMNS", 0)


@pytest.mark.parametrize("seed", range(3))
def test_trying_the_choices_agrees_with_the_mip(seed):
    problem = scattered(seed, 10, 6, min_load=2, max_load=4)
    run, result = Run(problem, gap=0), corral.solve(problem, gap=0)
    solve_mip(run)
    assert (result.cost, result.lower_bound) == pytest.approx((run.cost, run.cost))


@pytest.mark.parametrize(
    "rules", [{}, {"k": 4}, {"must_open": [0], "max_unserved": 2}, {"demand": 1 + np.arange(36) % 2, "max_load": 17}]
)
def test_the_moves_come_close_to_the_optimum(monkeypatch, rules):
    problems = [scattered(seed, **rules) for seed in range(2)]
    optima = [corral.solve(problem) for problem in problems]
    moves_alone(monkeypatch)
    for problem, best in zip(problems, optima, strict=True):
        result = corral.solve(problem)
        assert best.status == "optimal"
        assert result.lower_bound <= best.cost
        assert result.cost <= 1.005 * best.cost
        assert corral.Solution(problem, result.solution.assignment).cost == result.cost


def test_the_moves_and_their_bound_are_sound_under_every_rule(monkeypatch):
    moves_alone(monkeypatch)
    for seed in range(60):
        fault = disagreement(seed, "auto", objective="sum", cable_cost=1)
        assert not any(words in fault for words in ("breaks", "above", "but:")), (seed, fault)


def test_spokes_never_overprice_a_plan_and_beat_ignoring_the_cables():
    problem, rng = scattered(0, 60, 30, min_load=0, max_load=None), np.random.default_rng(0)
    plain = corral.solve(problem.replace(cable_cost=None))
    bound = spokes(Run(problem), plain.solution)
    lighter = problem.replace(weight=bound.weight, cable_cost=None)
    assert corral.solve(lighter).lower_bound + 3 * bound.length > 1.05 * plain.cost
    for count in range(1, 9):
        plan = corral.assign(lighter, rng.permutation(30)[:count]).solution.assignment
        assert corral.Solution(lighter, plan).cost + 3 * bound.length <= corral.Solution(problem, plan).cost


def test_an_estimate_is_never_above_the_true_change():
    problem, sites, others = scattered(0, cable_cost=0), np.arange(5), np.arange(5, 11)
    plan = serve(problem, sites)
    closing, opening = Estimates(problem, plan).changes(0, others)
    changes = np.array([serve(problem, np.append(sites[1:], new)).cost - plan.cost for new in others])
    assert (closing + opening <= changes + 1e-9).all()
    assert np.corrcoef(opening, changes)[0, 1] > 0.9


def test_cables_cannot_cross_between_islands():
    roads = csr_array((np.ones(58), (np.delete(np.arange(59), 39), np.delete(np.arange(1, 60), 39))), shape=(60, 60))
    problem = corral.Problem.from_graph(roads, cable_cost=1, open_cost=5)
    with pytest.raises(corral.InfeasibleError, match="cables between all open sites"):
        corral.solve(problem)
    assert corral.solve(problem.replace(unserved_cost=50)).solution.unserved.tolist() == list(range(40, 60))
