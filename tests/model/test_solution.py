import numpy as np
import pytest

from corral import InputError, Problem, Solution

PROBLEM = Problem.from_matrix([[1, 4], [2, 3], [np.inf, 1]], demand=[1, 2, 3], open_cost=[10, 20], site_ids=["a", "b"])


def test_a_plan_prices_itself():
    plan = Solution(PROBLEM, [0, 0, 1])
    assert (plan.cost, plan.loads.tolist(), plan.open_sites.tolist(), plan.violations()) == (38, [3, 3], [0, 1], [])
    assert Solution(PROBLEM.replace(objective="max", open_cost=0), [0, 0, 1]).cost == 2
    assert Solution(PROBLEM.replace(unserved_cost=7, must_open=[1]), [0, 0, -1]).cost == 42


def test_shares_are_priced_and_the_largest_is_the_assignment():
    plan = Solution(PROBLEM.replace(split=True), shares=[[1, 0], [0.25, 0.75], [0, 1]])
    assert (plan.cost, plan.loads.tolist(), plan.assignment.tolist()) == (39.5, [1.5, 4.5], [0, 1, 1])
    assert Solution(PROBLEM, shares=plan.shares).violations() == ["Client 1 is shared between sites, but split is off."]


@pytest.mark.parametrize(
    ("rules", "assignment", "fault"),
    [
        ({"min_load": 2}, [0, 1, 1], "Site a has a load of 1, below its min_load of 2."),
        ({"max_load": 4}, [0, 1, 1], "Site b has a load of 5, above its max_load of 4."),
        ({"min_load": 1, "must_open": [0]}, [1, 1, 1], "Site a has a load of 0, below its min_load of 1."),
        ({"k": 2}, [1, 1, 1], "The plan opens 1 site, but at least 2 must open."),
        ({"k": 1}, [0, 1, 1], "The plan opens 2 sites, but at most 1 may open."),
        ({}, [0, 0, 0], "Client 2 goes to site a, which is forbidden."),
        ({"max_distance": 3}, [1, 1, 1], "Client 0 goes to site b, 4 away: max_distance is 3."),
        ({}, [-1, 1, 1], "Client 0 is not served."),
        ({"max_unserved": 1}, [-1, -1, 1], "The plan leaves out 2 clients, but max_unserved is 1."),
    ],
)
def test_each_rule_has_its_violation(rules, assignment, fault):
    assert Solution(PROBLEM.replace(**rules), assignment).violations() == [fault]


@pytest.mark.parametrize(
    "plan", [{"assignment": [0, 2, 1]}, {"assignment": [0, 0.5, 1]}, {"shares": np.ones((3, 2))}, {}]
)
def test_what_is_no_plan_is_refused(plan):
    with pytest.raises(InputError):
        Solution(PROBLEM, **plan)
