import json

import numpy as np

from corral import Guarantee, Problem, Solution

PROBLEM = Problem.from_points([0, 0, 0, 0, 0, 9], [0, 10], min_load=2, max_load=4)
PLAN = Solution(PROBLEM, [0, 0, 0, 0, 0, 1])


def promised(least, most, factor=22.0):
    return Guarantee._measured(
        PLAN, 0.5, min_load=least, max_load=most, factor=factor, relative_to="LP", basis="A theorem."
    )


def test_one_line_has_the_promise_and_the_measurements():
    assert str(promised([1, 1], [6, 6])) == (
        "loads 1 to 6, cost <= 22 x the LP; measured 2.00 x the bound, shortfall 50%, overload 25%"
    )
    assert str(promised([0, 1], [np.inf] * 2, None)).startswith("loads at least (0 to 1, by site), no cost factor;")


def test_a_printed_factor_is_never_below_the_proven_one():
    assert "<= 9.13 x" in str(promised([1, 1], [6, 6], 9.1231))


def test_faults_name_the_loads_outside_the_promise():
    assert not list(promised([1, 1], [5, 5])._faults(PLAN))
    assert list(promised([2, 2], [4, 4])._faults(PLAN)) == [
        "Site 0 has a load of 5, outside the promised range of 2 to 4.",
        "Site 1 has a load of 1, outside the promised range of 2 to 4.",
    ]


def test_plain_values_are_strict_json():
    values = json.loads(json.dumps(promised([0, 1], [np.inf] * 2)._as_json(), allow_nan=False))
    assert (values["min_load"], values["max_load"], values["overload"]) == ([0, 1], None, 0.25)
