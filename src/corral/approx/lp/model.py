"""The LP in HiGHS, to which columns and rows are added as they are needed.

    minimise    sum of open_cost * y + sum of distance * x
    subject to  each client's x adds up to 1
                min_load * y <= a site's sum of x <= max_load * y
                0 <= x <= y <= 1

Grover et al. print ">= 1" in the first constraint, which would let a client count towards two minimums.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import coo_array

from corral.approx.flows import assign
from corral.approx.instance import Instance, ceil
from corral.model.arrays import Bools, Floats, Ints
from corral.model.errors import CorralError
from corral.model.run import Run

NOISE = 1e-9  # a share below this is the solver's rounding
PIVOTS_PER_CALL = 3_000  # after which HiGHS returns, so that Ctrl-C and the time limit are seen

_Status = highspy.HighsModelStatus


class Fractional(NamedTuple):
    """Shares (x, a row per client) that fit the first three constraints, and whether they are proven optimal."""

    share: Floats
    optimal: bool

    @property
    def loads(self) -> Floats:
        return self.share.sum(axis=0)


class Relaxation:
    """Column i is the y of site i. The first rows are the clients', then the minimums', then the maximums'."""

    def __init__(self, instance: Instance, typical_cost: float) -> None:
        self.instance = instance
        self.unit = typical_cost / 100 or 1.0  # the tolerances of HiGHS are absolute
        self.column = np.full(instance.distance.shape, -1, np.int32)  # of each pair's x
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_iteration_limit", PIVOTS_PER_CALL)
        clients, sites = instance.distance.shape
        self.add_rows(coo_array((clients, 1)), 1.0, 1.0)
        self.add_rows(coo_array((2 * sites, 1)))
        bounds = np.append(-instance.min_load, np.minimum(instance.max_load, clients))
        places = clients + np.arange(2 * sites), np.tile(np.arange(sites), 2)
        self.add_columns(instance.open_cost, coo_array((bounds, places)), 1.0)

    def add_rows(self, entries: coo_array, lower: float = 0.0, upper: float = np.inf) -> None:
        rows, size = entries.tocsr(), entries.shape[0]
        bounds = np.full(size, lower), np.full(size, upper)
        self.highs.addRows(size, *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def add_columns(self, cost: Floats, entries: coo_array, upper: float = np.inf) -> Ints:
        columns, size, first = entries.tocsc(), len(cost), self.highs.getNumCol()
        bounds = np.zeros(size), np.full(size, upper)
        self.highs.addCols(
            size, cost / self.unit, *bounds, columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        )
        return first + np.arange(size)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self.highs.changeColsCost(len(columns), columns, cost / self.unit)

    def add_pairs(self, wanted: Bools) -> int:
        """Add the x of these pairs, each with its row x <= y. Returns how many were new."""
        client, site = np.nonzero(wanted & (self.column < 0))
        (clients, sites), new = wanted.shape, np.arange(len(site))
        if len(new):
            rows = np.concatenate([client, clients + site, clients + sites + site])
            entries = coo_array((np.repeat([1.0, 1.0, -1.0], len(new)), (rows, np.tile(new, 3))))
            self.column[client, site] = x = self.add_columns(self.instance.distance[client, site], entries, 1.0)
            self.add_rows(coo_array((np.repeat([1.0, -1.0], len(new)), (np.tile(new, 2), np.append(site, x)))))
        return len(new)

    def solve(self, run: Run) -> bool:
        """Solve from the last basis, and keep the `value` and the columns' `values`. False if the time ran out."""
        while not run.finished:
            self.highs.run()
            status = self.highs.getModelStatus()
            if status == _Status.kOptimal:
                self.values = np.array(self.highs.getSolution().col_value)
                self.value = self.highs.getObjectiveValue() * self.unit
                return True
            if status != _Status.kIterationLimit:
                raise CorralError(
                    f"The LP could not be solved ({self.highs.modelStatusToString(status)}). "
                    'Its costs may span too many orders of magnitude: use the method "auto".'
                )
        return False

    def client_prices(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual[: self.instance.n_clients]) * self.unit

    def shares(self) -> Floats:
        share = np.where(self.column >= 0, self.values[self.column], 0.0)
        share[share < NOISE] = 0.0
        return share / share.sum(axis=1, keepdims=True)


def whole_shares(instance: Instance, merit: Floats) -> Floats:
    """The shares of a valid plan, given a uniform maximum: as few sites as can be, with the smallest minimums."""
    needed = max(int(ceil(instance.n_clients / instance.max_load[0])), 1)
    sites = np.lexsort((-merit, instance.min_load))[:needed]
    return (assign(instance, sites, instance.min_load, instance.max_load)[:, None] == np.arange(len(merit))) * 1.0
