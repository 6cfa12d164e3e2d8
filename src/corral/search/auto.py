"""The default method."""

from corral.model.run import Run
from corral.search.minimise import minimise_sum as minimise_sum


def auto(run: Run) -> None:
    minimise_sum(run)
