import numpy as np
import pytest

import corral
from corral.flow.savings import marginal_savings
from tests.textbook import textbook_optimum, towns


@pytest.mark.parametrize(("low", "high"), [(8, 11), (10, 10), (9, np.inf)])
def test_a_saving_is_what_solving_again_with_the_eased_bound_gives(low, high):
    problem = towns(0, 60, 6, min_load=low, max_load=high, must_open=range(6))
    result = corral.solve(problem)
    raised, lowered = marginal_savings(result.solution)
    for site, unit in enumerate(np.eye(6)):
        roomier, laxer = problem.replace(max_load=high + unit), problem.replace(min_load=low - unit)
        assert raised[site] == pytest.approx(result.cost - textbook_optimum(roomier), abs=1e-7)
        assert lowered[site] == pytest.approx(result.cost - textbook_optimum(laxer), abs=1e-7)
    assert raised.any() or lowered.any() or low == high
