"""Every method that respects the rules, against enumeration. `python -m benchmarks campaign` runs many more seeds."""

import pytest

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
