"""The cheapest few columns seen so far in one row's search: a heap with the dearest on top."""

from typing import NamedTuple

import numpy as np

from corral._kernel import inline_kernel, inner_kernel
from corral.model.arrays import Floats, Ints
from corral.model.distances.base import Pairs, Query


class Shortlist(NamedTuple):
    value: Floats
    column: Ints
    distance: Floats


def new_shortlist(query: Query) -> Shortlist:
    room = int(query.counts.max()) + 1
    return Shortlist(np.empty(room), np.empty(room, np.int64), np.empty(room))


@inline_kernel
def clear(shortlist: Shortlist, size: int) -> None:
    """Fill the list with blanks. `shortlist.value[0]` is from now on the value that a column must beat."""
    shortlist.value[0] = -np.inf
    for slot in range(size):
        shortlist.value[slot] = np.inf
        shortlist.column[slot] = -1


@inner_kernel
def replace_dearest(shortlist: Shortlist, size: int, value: float, column: int, distance: float) -> None:
    values, columns, distances = shortlist
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += (child + 1 < size) & (values[child + 1] > values[child])
        if values[child] <= value:
            break
        values[slot], columns[slot], distances[slot] = values[child], columns[child], distances[child]
        slot = child
    values[slot], columns[slot], distances[slot] = value, column, distance


@inner_kernel
def append_row(shortlist: Shortlist, size: int, found: Pairs, row: int) -> None:
    """Empty the list into `found`, cheapest first."""
    values, columns, distances = shortlist
    start = found.first[row]
    found.first[row + 1] = start
    for last in range(size - 1, -1, -1):
        if columns[0] >= 0:
            found.first[row + 1] += 1
            found.column[start + last], found.distance[start + last] = columns[0], distances[0]
        replace_dearest(shortlist, last, values[last], columns[last], distances[last])
