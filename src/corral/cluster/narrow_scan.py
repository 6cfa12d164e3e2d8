"""The border of data with few columns, found cluster by cluster.

A row within r of its centre is at least D - r from a centre that is D away. So each cluster has only a few rivals,
however many clusters there are, and its rows are measured against those alone.
"""

import math
from typing import NamedTuple

import numpy as np

from corral._kernel import inner_kernel, kernel
from corral.cluster.border import Border, Offer, add_row
from corral.cluster.rows import Rows
from corral.model.arrays import Floats, Ints

BATCH = 256  # rows of a cluster that are measured together


class _Work(NamedTuple):
    first: Ints  # cluster j has the rows `order[first[j]:first[j + 1]]`
    order: Ints
    offsets: Floats  # of a batch's rows from their centre, axis by axis
    batch: Floats  # per row of the batch: the entries below
    spans: Floats  # the squared distances from one centre to all
    rivals: Ints
    costs: Floats  # of one row at each rival


SCALE, OWN, OTHER, LEAD = range(4)  # LEAD is how much dearer the best rival is, once margins are allowed for


class NarrowScan:
    def __init__(self, rows: Rows, clusters: int) -> None:
        self._rows = rows
        self._work = _Work(
            np.empty(clusters + 2, np.int64),
            np.empty(rows.count, np.int64),
            np.empty((rows.width, BATCH)),
            np.empty((4, BATCH)),
            np.empty(clusters),
            np.empty(clusters, np.int64),
            np.empty(clusters),
        )

    def fill(self, border: Border, offer: Offer, centres: Floats) -> None:
        _scan(self._rows.data, self._rows.origin, np.ascontiguousarray(centres.T), offer, self._work, border)


@kernel
def _scan(data: np.ndarray, origin: Floats, axes: Floats, offer: Offer, work: _Work, border: Border) -> None:
    """`axes` has the centres as its columns."""
    _group(offer.labels, work.first, work.order)
    for cluster in range(axes.shape[1]):
        _measure_spans(axes, cluster, work.spans)
        for start in range(work.first[cluster], work.first[cluster + 1], BATCH):
            rows = work.order[start : min(start + BATCH, work.first[cluster + 1])]
            _load_batch(data, origin, axes, cluster, rows, offer, work)
            rivals = work.rivals[: _find_rivals(cluster, len(rows), offer, work)]
            _measure_leads(axes, cluster, rivals, len(rows), offer, work)
            inner_load = 0.0
            for at in range(len(rows)):
                if work.batch[LEAD, at] > 0:
                    inner_load += offer.supply[rows[at]]
                else:
                    _measure_rivals(data[rows[at]], origin, axes, rivals, work.batch[SCALE, at], work.costs)
                    add_row(border, offer, rows[at], work.batch[SCALE, at] * work.batch[OWN, at], rivals, work.costs)
            border.inner_load[cluster] += inner_load


@inner_kernel
def _group(labels: Ints, first: Ints, order: Ints) -> None:
    """A counting sort."""
    for at in range(len(first)):
        first[at] = 0
    for label in labels:
        first[label + 2] += 1
    for at in range(2, len(first)):
        first[at] += first[at - 1]
    for row in range(len(labels)):
        order[first[labels[row] + 1]] = row
        first[labels[row] + 1] += 1


@inner_kernel
def _measure_spans(axes: Floats, cluster: int, spans: Floats) -> None:
    for other in range(len(spans)):
        spans[other] = 0.0
    for axis in range(len(axes)):
        along, own = axes[axis], axes[axis, cluster]
        for other in range(len(spans)):
            spans[other] += (along[other] - own) ** 2


@inner_kernel
def _load_batch(
    data: np.ndarray, origin: Floats, axes: Floats, cluster: int, rows: Ints, offer: Offer, work: _Work
) -> None:
    for at in range(len(rows)):
        square, row = 0.0, data[rows[at]]
        for axis in range(len(origin)):
            offset = work.offsets[axis, at] = row[axis] - origin[axis] - axes[axis, cluster]
            square += offset * offset
        work.batch[SCALE, at], work.batch[OWN, at], work.batch[LEAD, at] = offer.scale[rows[at]], square, np.inf


@inner_kernel
def _find_rivals(cluster: int, size: int, offer: Offer, work: _Work) -> int:
    """List the clusters that could take a row of the batch. Returns how many there are."""
    square, lightest, heaviest = 0.0, np.inf, 0.0
    for at in range(size):
        square, scale = max(square, work.batch[OWN, at]), work.batch[SCALE, at]
        lightest, heaviest = min(lightest, scale), max(heaviest, scale)
    diameter, ceiling, found = 2 * math.sqrt(square), offer.prices[cluster] + offer.margins[cluster], 0
    for other in range(len(work.spans)):
        farther = work.spans[other] - diameter * math.sqrt(work.spans[other])  # at least, in squared distance
        work.costs[other] = min(lightest * farther, heaviest * farther) + offer.prices[other] - offer.margins[other]
    for other in range(len(work.spans)):
        work.rivals[found] = other
        found += (work.costs[other] <= ceiling) & (other != cluster)
    return found


@inner_kernel
def _measure_leads(axes: Floats, cluster: int, rivals: Ints, size: int, offer: Offer, work: _Work) -> None:
    """The loops over the batch have no branches, and compile to vector instructions."""
    scale, farther, lead = work.batch[SCALE], work.batch[OTHER], work.batch[LEAD]
    for rival in rivals:
        span = work.spans[rival]
        for at in range(size):
            farther[at] = span
        for axis in range(len(axes)):
            offsets, step = work.offsets[axis], 2 * (axes[axis, rival] - axes[axis, cluster])
            for at in range(size):
                farther[at] -= step * offsets[at]
        extra = offer.prices[rival] - offer.margins[rival] - offer.prices[cluster] - offer.margins[cluster]
        for at in range(size):
            lead[at] = min(lead[at], scale[at] * farther[at] + extra)


@inner_kernel
def _measure_rivals(row: np.ndarray, origin: Floats, axes: Floats, rivals: Ints, scale: float, costs: Floats) -> None:
    for at in range(len(rivals)):
        square = 0.0
        for axis in range(len(origin)):
            square += (row[axis] - origin[axis] - axes[axis, rivals[at]]) ** 2
        costs[at] = scale * square
