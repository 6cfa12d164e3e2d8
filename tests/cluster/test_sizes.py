import numpy as np
import pytest

from corral import InfeasibleError, InputError
from corral.cluster.sizes import checked_sizes


def sizes(clusters, low=None, high=None, balanced=False, rows=100, demand=None):
    return checked_sizes(rows, demand, clusters, low, high, balanced)


@pytest.mark.parametrize(
    ("low", "high", "clusters"),
    [(None, 30, 4), (30, None, 3), (10, 30, 5), (33, 34, 3), ([1, 2], None, 2), (0, 500, 1)],
)
def test_the_count_follows_from_the_bounds(low, high, clusters):
    assert len(sizes(None, low, high).low) == clusters


def test_balanced_sizes_differ_by_one_at_most():
    assert np.array(sizes(3, balanced=True)).tolist() == [[33] * 3, [34] * 3]


def test_the_message_does_the_arithmetic():
    with pytest.raises(InfeasibleError) as error:
        sizes(25, 5300, rows=132_034)
    assert str(error.value) == (
        "25 clusters of at least 5,300 need 132,500 points, but there are 132,034. "
        "Lower size_min to 5,281, or use 24 clusters."
    )


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ((3, None, 30), InfeasibleError, "hold 90 points, but there are 100. Raise size_max to 34, or use 4 clusters"),
        ((2, [60, 50]), InfeasibleError, "add up to 110 points.* by 10"),
        ((None, 40, 45), InfeasibleError, "2 hold at most 90, and 3 need 120"),
        ((101,), InfeasibleError, "101 clusters need at least 101 points"),
        ((2, [60, 0], None, True), InfeasibleError, "balanced"),
        ((2, None, [100, 0]), InfeasibleError, "none may be empty"),
        ((2, None, 6, False, 3, np.array([7.0, 1, 1])), InfeasibleError, "Row 0 has a demand of 7"),
        ((None,), InputError, "give one of them"),
        ((2, 60, 50), InputError, r"size_min \(60\) is above size_max \(50\)"),
        ((3, [1, 2]), InputError, "2 values, but there are 3 clusters"),
        ((2, -1), InputError, "size_min has -1"),
        ((2.5,), InputError, "n_clusters is 2.5"),
    ],
)
def test_bounds_that_cannot_hold(arguments, kind, message):
    with pytest.raises(kind, match=message):
        sizes(*arguments)
