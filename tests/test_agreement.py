"""Every method that respects the rules, against enumeration. `python -m benchmarks campaign` runs many more seeds."""

import pytest

import corral
from tests.agreement import METHODS, disagreement


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rules", "seeds"),
    [
        ({}, range(120)),
        ({"objective": "max"}, range(120, 160)),
        ({"objective": "sum", "cable_cost": 1}, range(160, 190)),
    ],
    ids=["any", "max", "cables"],
)
def test_cost_bound_and_infeasibility_agree_with_enumeration(method, rules, seeds):
    assert {seed: fault for seed in seeds if (fault := disagreement(seed, method, **rules))} == {}


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_sliver_opens_a_site_although_the_minimums_take_all_the_demand(method):
    problem = corral.Problem.from_matrix([[1, 0, 4]], demand=10, min_load=[0, 10, 9], k=2, split=True)
    result = corral.solve(problem, method)
    assert result.solution.open_sites.tolist() == [0, 1]
    assert result.cost < 1e-9
