"""Kernels that raise the bound by primal-dual steps.

Each site's *opening* moves against its value, and each client's price moves against how often it is served by sites
weighted by their openings. Unlike subgradient steps these need no target value and no common step size, so every part
of a large problem converges at its own scale. The openings approach the LP's solution.
"""

import numpy as np

from corral._kernel import inner_kernel, kernel
from corral.relax.lagrangian.state import FREE, Clients, Lists, Outside, Sites
from corral.relax.lagrangian.values import evaluate, leave_out, scatter
from corral.relax.lagrangian.whole import Whole, take_whole

MOMENTUM = 0.5  # of the prices
LEAD = 1.5  # clients see each opening carried on by this many times its last move, which damps the oscillation
GAIN = 0.8  # the openings' steps, as a share of the largest stable ones
DRIFT = 0.3  # a price that moves one way by this share of its steps has far to go
LONGEST_STRIDE = 0.1
LOOKAHEAD = 2.0  # steps


@kernel
def ascend(
    lists: Lists,
    sites: Sites,
    clients: Clients,
    outside: Outside,
    least: float,
    most: float,
    shift: float,
    stride: float,
    steps: int,
    whole: Whole | None,
) -> float:
    """Take a round of steps, with `least` to `most` of the free sites open.

    `stride` is a price's step relative to its scale. `shift` is the multiplier of the count; the new one is returned.
    """
    price, served, level = clients.price, clients.served, 0.0
    _set_price_steps(clients, stride)
    _set_opening_steps(lists, sites, clients, shift)
    for client in range(len(price)):
        served[client] = clients.mean_price[client] = 0.0
    for _ in range(steps):
        for site in range(len(sites.value)):
            if sites.awake[site]:
                evaluate(lists, sites, site, price)
                if whole is not None:
                    sites.value[site] += max(take_whole(lists, sites, whole, site), 0.0)
        shift = _count_shift(sites, least, most, shift)
        _move_openings(lists, sites, clients, shift)
        _, level, share = leave_out(outside, clients.size, price, level)
        for item in range(len(outside.client)):
            served[outside.client[item]] += (outside.key[item] < level) + share * (outside.key[item] == level)
        _move_prices(clients, 1 / steps)
    _review_prices(clients, stride, steps)
    return shift


@inner_kernel
def _review_prices(clients: Clients, stride: float, steps: int) -> None:
    """Lengthen the steps of the prices that have kept moving one way, and say how high each may go next."""
    for client in range(len(clients.price)):
        price, step, boost = clients.price[client], clients.step[client], clients.boost[client]
        trend = price - clients.mean_price[client]
        trend = trend if abs(trend) > DRIFT * step * steps / 2 else 0.0
        steady = trend * clients.trend[client] > 0
        clients.boost[client], clients.trend[client] = min(2 * boost, LONGEST_STRIDE / stride) if steady else 1.0, trend
        clients.high_price[client] = max(price, clients.mean_price[client]) + LOOKAHEAD * step + 4 * max(trend, 0.0)


@inner_kernel
def _set_price_steps(clients: Clients, stride: float) -> None:
    for client in range(len(clients.price)):
        clients.boost[client] = max(clients.boost[client], 1.0)
        scale = abs(clients.mean_price[client] - clients.nearest[client]) + clients.floor[client]
        clients.step[client] = stride * clients.boost[client] * scale


@inner_kernel
def _set_opening_steps(lists: Lists, sites: Sites, clients: Clients, shift: float) -> None:
    """Wake the sites that may open soon. A site's step is shorter the more rivals it has for its clients."""
    rivals = clients.served
    for client in range(len(rivals)):
        rivals[client] = 1.0
    for site in range(len(sites.value)):
        if sites.status[site] == FREE and (sites.opening[site] > 0 or sites.value[site] + shift < 0):
            scatter(lists, sites, site, 1.0, rivals)
    for site in range(len(sites.value)):
        sites.awake[site] = sites.value[site] < np.inf
        if not sites.awake[site]:
            sites.opening[site] = 0.0
        elif sites.status[site] == FREE:
            pull, crowded, level = 0.0, 0.0, sites.level[site]
            for item in range(lists.first[site], lists.first[site + 1]):
                client = lists.client[item]
                rise = clients.high_price[client] - clients.mean_price[client]
                near = lists.size[item] * (lists.key[item] - 0.5 * rise <= level)
                pull += near * rise
                crowded += near * clients.step[client] * rivals[client]
            some_client = site % len(rivals)
            sites.step[site] = GAIN / (
                crowded if crowded > 0 else clients.step[some_client] * clients.size[some_client]
            )
            sites.awake[site] = sites.opening[site] > 0 or sites.value[site] + shift <= 0.5 * pull


@inner_kernel
def _count_shift(sites: Sites, least: float, most: float, shift: float) -> float:
    """What to add to every value so that the next openings add up to between `least` and `most`."""
    floor, ceiling, leap = -np.inf, np.inf, 1.0
    for _ in range(20):
        total, slope, all_slopes, awake = 0.0, 0.0, 0.0, 0.0
        for site in range(len(sites.value)):
            if sites.awake[site] and sites.status[site] == FREE:
                opening = sites.opening[site] - sites.step[site] * (sites.value[site] + shift)
                total += min(max(opening, 0.0), 1.0)
                slope += sites.step[site] * (0 < opening < 1)
                all_slopes += sites.step[site]
                awake += 1
        excess = total - min(most if shift > 0 else least if shift < 0 else min(max(total, least), most), awake)
        if abs(excess) < 1e-3:
            break
        floor, ceiling = (shift, ceiling) if excess > 0 else (floor, shift)
        leap *= 3
        guess = shift + (excess / slope if slope > 0 else leap * excess / all_slopes)
        guess = guess if floor < guess < ceiling or ceiling - floor == np.inf else (floor + ceiling) / 2
        shift = 0.0 if guess * shift < 0 else guess
    return shift


@inner_kernel
def _move_openings(lists: Lists, sites: Sites, clients: Clients, shift: float) -> None:
    for site in range(len(sites.value)):
        if sites.awake[site]:
            ahead = before = sites.opening[site]
            if sites.status[site] == FREE:
                sites.opening[site] = min(max(before - sites.step[site] * (sites.value[site] + shift), 0.0), 1.0)
                ahead = sites.opening[site] + LEAD * (sites.opening[site] - before)
            if ahead != 0:
                scatter(lists, sites, site, ahead, clients.served)


@inner_kernel
def _move_prices(clients: Clients, weight: float) -> None:
    price, speed, served = clients.price, clients.speed, clients.served
    for client in range(len(price)):
        speed[client] = MOMENTUM * speed[client] + (1 - MOMENTUM) * (
            1 - min(served[client], clients.most_served[client])
        )
        served[client] = 0.0
    for client in range(len(price)):
        price[client] += clients.step[client] * speed[client]
        clients.mean_price[client] += weight * price[client]
