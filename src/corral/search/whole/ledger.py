"""Kernels that price a change to a packing, and keep its books when the change is made."""

import numpy as np

from corral._kernel import inline_kernel, inner_kernel, kernel
from corral.search.whole.state import COST, COUNT_FINE, FAULTS, NEED, OPENED, ROOM, Limits, Options, Packing


@inline_kernel
def uniform(packing: Packing) -> float:
    """A number in (0, 1), from a linear congruential generator's top bits."""
    state = packing.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    packing.random[0] = state
    return (np.int64(state >> np.uint64(12)) + 0.5) / 2.0**52


@inline_kernel
def cost_at(options: Options, client: int, site: int) -> float:
    if len(options.matrix):
        return options.matrix[np.uint64(client), np.uint64(site)]
    for place in range(options.site.shape[1]):
        if options.site[client, place] == site:
            return options.cost[client, place]
    return np.inf


@inline_kernel
def size_at(limits: Limits, demand: float, site: int) -> float:
    return limits.unit if site == len(limits.low) - 1 else demand


@inline_kernel
def excess(limits: Limits, site: int, load: float) -> float:
    beyond = max(load - limits.high[np.uint64(site)], limits.low[np.uint64(site)] - load)
    return beyond + limits.grain if beyond > 0 else 0.0


@inline_kernel
def recharge(limits: Limits, packing: Packing, site: int, more: float) -> float:
    """The change in an open site's charge if it gets so much more load."""
    at = np.uint64(site)
    return packing.fine[at] * excess(limits, site, packing.load[at] + more) - packing.charge[at]


@inline_kernel
def is_open(limits: Limits, packing: Packing, site: int) -> bool:
    return (packing.members[np.uint64(site)] > 0) | limits.kept[np.uint64(site)]


@inline_kernel
def miscount(limits: Limits, opened: float) -> float:
    return max(opened - limits.most, limits.least - opened, 0.0)


@inner_kernel
def switch_cost(limits: Limits, packing: Packing, closing: int, opening: int) -> float:
    """What it costs to close one site and open another, where -1 is none; inf if the sites would be too many,
    or could no longer hold the demand.
    """
    totals, cost = packing.totals, 0.0
    opened, room, need = totals[OPENED], totals[ROOM], totals[NEED]
    for site, sign in ((closing, -1.0), (opening, 1.0)):
        if site >= 0:
            cost, opened = cost + sign * limits.open_cost[site], opened + sign
            room, need = room + sign * limits.high[site], need + sign * limits.low[site]
    if opened > max(limits.most, totals[OPENED]):
        return np.inf
    if room < min(limits.least_served, totals[ROOM]) or need > max(limits.most_served, totals[NEED]):
        return np.inf
    return cost + totals[COUNT_FINE] * (miscount(limits, opened) - miscount(limits, totals[OPENED]))


@inner_kernel
def move(options: Options, limits: Limits, packing: Packing, client: int, site: int, cost: float) -> None:
    source = packing.site[client]
    after, before = packing.after[client], packing.before[client]
    packing.after[before], packing.before[after], packing.first[source] = after, before, after
    _book(limits, packing, source, -1, options.demand[client])
    packing.totals[COST] += cost - packing.cost[client]
    packing.refuge[client], packing.refuge_cost[client] = source, packing.cost[client]
    packing.site[client], packing.cost[client] = site, cost
    _link(packing, client, site)
    _book(limits, packing, site, 1, options.demand[client])


@inline_kernel
def _link(packing: Packing, client: int, site: int) -> None:
    """The client becomes the last of the site's ring."""
    if packing.members[site] == 0:
        packing.first[site] = packing.before[client] = client
    first = packing.first[site]
    last = packing.before[first]
    packing.after[client], packing.before[client] = first, last
    packing.after[last] = packing.before[first] = client


@inner_kernel
def _book(limits: Limits, packing: Packing, site: int, sign: int, demand: float) -> None:
    was_open = is_open(limits, packing, site)
    packing.members[site] += sign
    packing.load[site] = packing.load[site] + sign * size_at(limits, demand, site) if packing.members[site] else 0.0
    if was_open != is_open(limits, packing, site):
        _book_opening(limits, packing, site, sign)
    book_charge(limits, packing, site)


@inline_kernel
def _book_opening(limits: Limits, packing: Packing, site: int, sign: int) -> None:
    packing.totals[COST] += sign * limits.open_cost[site]
    packing.totals[OPENED] += sign
    packing.totals[ROOM] += sign * limits.high[site]
    packing.totals[NEED] += sign * limits.low[site]


@inline_kernel
def book_charge(limits: Limits, packing: Packing, site: int) -> None:
    charge = packing.fine[site] * excess(limits, site, packing.load[site]) if is_open(limits, packing, site) else 0.0
    packing.totals[FAULTS] += int(charge > 0) - int(packing.charge[site] > 0)
    packing.charge[site] = charge


@kernel
def recount(options: Options, limits: Limits, packing: Packing) -> None:
    """Work out the books from each client's site and cost, which also clears the rounding errors."""
    for total in (COST, FAULTS, OPENED, ROOM, NEED):
        packing.totals[total] = 0.0
    for site in range(len(packing.load)):
        packing.members[site], packing.load[site], packing.charge[site] = 0, 0.0, 0.0
    for client in range(len(packing.site)):
        site = packing.site[client]
        _link(packing, client, site)
        packing.members[site] += 1
        packing.load[site] += size_at(limits, options.demand[client], site)
        packing.totals[COST] += packing.cost[client]
    for site in range(len(packing.load)):
        book_charge(limits, packing, site)
        if site < len(packing.load) - 1 and is_open(limits, packing, site):
            _book_opening(limits, packing, site, 1)
