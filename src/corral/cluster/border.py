"""The border: the rows that might change cluster if each price moved by no more than its margin.

Only they go to the flow kernel. Every other row stays where it is, and uses up a part of its cluster's bounds.
A border row always has an arc to its present cluster, so the border of a valid clustering has a valid flow.
"""

from typing import NamedTuple

import numpy as np

from corral._kernel import inline_kernel, inner_kernel, kernel
from corral.flow.network import Network
from corral.flow.transport import COST_TOLERANCE, transport
from corral.model.arrays import Floats, Ints

ROWS, UNHAPPY, CUT = range(3)  # the entries of `tally`


class Border(NamedTuple):
    row: Ints
    first: Ints  # the arcs of `row[i]` are `first[i]` to `first[i + 1]`
    client: Ints  # of each arc: a position in `row`
    site: Ints
    cost: Floats
    flow: Floats
    inner_load: Floats  # per cluster, of the rows that are not on the border
    tally: Ints  # the border's ROWS; those that are UNHAPPY, having a cheaper cluster; those whose arcs were CUT


class Offer(NamedTuple):
    """What a scan is asked: the rows' labels, scales and supplies, and the clusters' prices and margins."""

    labels: Ints
    scale: Floats
    supply: Floats
    prices: Floats
    margins: Floats
    most_arcs: int  # of a row, besides the one to its present cluster


def new_border(rows: int, clusters: int, most_arcs: int) -> Border:
    """Room for every row. The pages that stay unused are never touched."""
    arcs = rows * (most_arcs + 1)
    positions = (np.empty(size, np.int64) for size in (rows, rows + 1, arcs, arcs))
    return Border(*positions, np.empty(arcs), np.empty(arcs), np.empty(clusters), np.empty(3, np.int64))


def clear(border: Border) -> None:
    border.first[0] = border.tally[:] = border.inner_load[:] = 0


@inner_kernel
def add_row(border: Border, offer: Offer, row: int, own_cost: float, sites: Ints, costs: Floats) -> None:
    """Put a row on the border, with arcs to those of these clusters that are within the margins."""
    client, own = border.tally[ROWS], offer.labels[row]
    start, best, own_value = border.first[client], -1, own_cost + offer.prices[own]
    least, ceiling = own_value, own_value + offer.margins[own]
    for at in range(len(sites)):
        if costs[at] + offer.prices[sites[at]] < least and sites[at] != own:
            best, least = at, costs[at] + offer.prices[sites[at]]
    border.site[start], border.cost[start], kept = own, own_cost, start + 1
    if best >= 0:
        border.site[kept], border.cost[kept], kept = sites[best], costs[best], kept + 1
        ceiling = min(ceiling, least + offer.margins[sites[best]])
    end, cut, at = kept, False, row * 40503 % max(len(sites), 1)  # equal rows start apart, and so differ in their arcs
    for _ in range(len(sites)):
        at = at + 1 if at + 1 < len(sites) else 0
        if _floor(offer, sites[at], costs[at]) <= ceiling and sites[at] != own and at != best:
            if end <= start + offer.most_arcs:
                border.site[end], border.cost[end], end = sites[at], costs[at], end + 1
            else:
                cut = True
                _displace(border, offer, kept, end, sites[at], costs[at])
    for arc in range(start, end):
        border.client[arc], border.flow[arc] = client, 0.0
    border.flow[start], border.row[client], border.first[client + 1] = offer.supply[row], row, end
    border.tally[ROWS] += 1
    border.tally[CUT] += cut
    border.tally[UNHAPPY] += least < own_value - 10 * COST_TOLERANCE * (own_cost + abs(offer.prices[own]))


@inline_kernel
def _floor(offer: Offer, site: int, cost: float) -> float:
    """The least that the arc can come to while the price stays within its margin."""
    return cost + offer.prices[site] - offer.margins[site]


@inline_kernel
def _displace(border: Border, offer: Offer, start: int, end: int, site: int, cost: float) -> None:
    """Let a new arc take the place of the least promising one, if it is more promising."""
    worst, highest = -1, _floor(offer, site, cost)
    for arc in range(start, end):
        if _floor(offer, border.site[arc], border.cost[arc]) > highest:
            worst, highest = arc, _floor(offer, border.site[arc], border.cost[arc])
    if worst >= 0:
        border.site[worst], border.cost[worst] = site, cost


def as_network(border: Border, supply: Floats, low: Floats, high: Floats) -> Network:
    """The flow problem on the border. `supply` is that of all the rows."""
    rows = border.tally[ROWS]
    arcs = border.first[rows]
    return Network(
        border.first[: rows + 1],
        border.client[:arcs],
        border.site[:arcs],
        border.cost[:arcs],
        supply[border.row[:rows]],
        low - border.inner_load,
        high - border.inner_load,
    )


def solve_border(border: Border, offer: Offer, low: Floats, high: Floats) -> tuple[Ints, Floats, Ints]:
    """The best labels that the border allows, their prices, and `transport`'s stuck clusters.

    If any is stuck, the labels are as near to the bounds as it allows. A row that is shared goes with its largest part.
    """
    network, prices = as_network(border, offer.supply, low, high), offer.prices.copy()
    flow = border.flow[: len(network.site)]
    stuck = transport(network, prices, flow)
    labels = offer.labels.copy()
    _relabel(border.row, network.first, network.site, flow, labels)
    return labels, prices, stuck


@kernel
def _relabel(rows: Ints, first: Ints, site: Ints, flow: Floats, labels: Ints) -> None:
    for client in range(len(first) - 1):
        largest = first[client]
        for arc in range(largest + 1, first[client + 1]):
            if flow[arc] > flow[largest]:
                largest = arc
        labels[rows[client]] = site[largest]
