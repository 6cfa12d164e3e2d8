import pickle

import numpy as np
import pytest
from scipy import sparse

from corral import InputError, Problem, Solution

LINE = [0, 1, 2, 10]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"demand": [1, np.nan, 1, 1]}, "demand is nan in row 1"),
        ({"open_cost": [0, 0, -2, 0], "site_ids": list("abcd")}, r"-2 in row 2 \(site c\)"),
        ({"min_load": [1, 2]}, r"one per site \(4\), but it has 2 values"),
        ({"min_load": 3, "max_load": 2}, "above max_load at every site"),
        ({"k": 2.5}, "whole number"),
        ({"k": 2, "max_open": 3}, "not both"),
        ({"min_open": 3, "max_open": 2}, "above max_open"),
        ({"must_open": [4]}, "run from 0 to 3"),
        ({"must_open": [True, False]}, "mask of 2 values"),
        ({"client_ids": [1, 2, 2, 3]}, "repeated: 2"),
        ({"objective": "max", "open_cost": 1}, "open_cost has no meaning"),
        ({"objective": "min"}, "'sum' or 'max'"),
        ({"max_laod": 1}, "Did you mean max_load"),
        ({"metric": "l2"}, "The metrics are"),
    ],
)
def test_a_bad_rule_is_named(rules, message):
    with pytest.raises(InputError, match=message):
        Problem.from_points(LINE, **rules)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem.from_points([[0, 0], [91, 0]], metric="haversine"), "91 in row 1, column 0. A latitude"),
        (lambda: Problem.from_points([[0, 0], [0, np.inf]]), "inf in row 1, column 1"),
        (lambda: Problem.from_points([[0, 0]], [[0, 0, 0]]), "2 coordinates each, but the sites 3"),
        (lambda: Problem.from_points([[1, 1], [0, 0]], metric="cosine"), "only zeros in row 1"),
        (lambda: Problem.from_points([]), "a row per point"),
        (lambda: Problem.from_matrix([[1, 2], [3]]), "rows of equal length"),
        (lambda: Problem.from_matrix([[1, 2], [3, -1]]), "-1 in row 1, column 1"),
        (lambda: Problem.from_matrix([[1, 2]], [[0]]), "must be 2 x 2"),
    ],
)
def test_bad_data_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_must_open_is_told_apart_by_dtype():
    assert Problem.from_points([0, 1], must_open=[1, 0]).must_open.tolist() == [True, True]
    assert Problem.from_points([0, 1], must_open=[True, False]).must_open.tolist() == [True, False]


def test_a_problem_is_read_only_and_keeps_no_hold_on_its_input():
    matrix, demand = np.ones((2, 2)), np.ones(2)
    problem = Problem.from_matrix(matrix, demand=demand)
    matrix[:], demand[:] = 9, 9
    assert Solution(problem, [0, 1]).cost == 2
    with pytest.raises(AttributeError):
        problem.max_open = 1
    for copy in (problem, pickle.loads(pickle.dumps(problem))):
        with pytest.raises(ValueError, match="read-only"):
            copy.demand[0] = 2


def test_replace_keeps_defaults_tied_and_swaps_the_count_rules():
    problem = Problem.from_points(LINE, max_open=3, min_load=2).replace(demand=5, k=2)
    assert (problem.weight.tolist(), problem.min_open, problem.max_open) == ([5] * 4, 2, 2)
    variant = problem.replace(min_load=None, max_open=3)
    assert (variant.min_load.max(), variant.min_open, variant.max_open) == (0, 0, 3)


def test_replace_remembers_limits_that_did_not_bind():
    problem = Problem.from_points(LINE, max_open=9, unserved_cost=[1, np.inf, np.inf, np.inf], max_unserved=3)
    variant = problem.replace(min_open=6, unserved_cost=1)
    assert (variant.min_open, variant.max_unserved) == (6, 3)


def test_the_largest_float_is_refused_as_a_stand_in_for_inf():
    huge = np.finfo(float).max
    for build in (
        lambda: Problem.from_matrix([[1, huge]]),
        lambda: Problem.from_matrix([[1, 2]], unserved_cost=huge),
        lambda: Problem.from_graph(sparse.csr_array([[0, huge], [0, 0]])),
    ):
        with pytest.raises(InputError, match="Use inf for"):
            build()
