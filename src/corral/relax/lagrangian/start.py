"""The state from which an ascent starts."""

import numpy as np

from corral.model.arrays import Floats
from corral.model.problem import Problem
from corral.relax.lagrangian.state import CLOSED, FREE, OPEN, Clients, Outside, Sites

WEIGHTLESS = 1e-9  # the size of a client with no demand, relative to the smallest demand
RISE = 0.05  # how far a price is expected to rise from a standing start, relative to its scale


def client_sizes(problem: Problem) -> Floats:
    """The demands, with a trace for each that is 0, so that costs can be per unit of size."""
    demand = problem.demand
    return np.where(demand > 0, demand, WEIGHTLESS * demand[demand > 0].min() if demand.any() else 1.0)


def eased_max_load(problem: Problem, size: Floats) -> Floats:
    """The maximums with room for those traces, which keeps the bound valid."""
    return problem.max_load + (size - problem.demand).sum()


def expected_rise(clients: Clients) -> Floats:
    return RISE * (np.abs(clients.mean_price - clients.nearest) + clients.floor)


def new_clients(problem: Problem, client_prices: Floats | None) -> Clients:
    """Without prices, a client starts at the cost of reaching about as far as the next open site will be."""
    size = client_sizes(problem)
    load = np.clip(size.sum() / max(problem.max_open, 1), problem.min_load, problem.max_load).mean()
    count = int(np.clip(problem.n_sites * load / size.sum(), 2, 16)) if client_prices is None else 2
    found = problem._distances.cheapest(count, limit=problem.max_distance)
    distance, scale = np.append(found.distance, 0.0), problem.weight / size * (np.diff(found.first) > 0)
    nearest, farther = scale * distance[found.first[:-1]], scale * distance[found.first[1:] - 1]
    if client_prices is None:
        price = farther + 0.5 * np.median(problem.open_cost) / max(load, size.mean())
    else:
        price = client_prices / size
    spread = np.maximum(np.abs(price - nearest), 0.1 * (farther - nearest)) @ size or nearest @ size or 1.0
    heft = size / size.sum() + (problem.weight / problem.weight.sum() if problem.weight.any() else 0)
    floor = 0.5 * spread * np.maximum(heft, 0.1 / len(size)) / size
    clients = Clients(size, nearest, floor, price, price.copy(), *np.zeros((6, len(size))))
    clients.high_price[:] = price + expected_rise(clients)
    return clients


def new_sites(problem: Problem, clients: Clients, openings: Floats | None) -> Sites:
    status = np.where(problem.must_open, OPEN, np.where(problem.min_load <= problem.max_load, FREE, CLOSED))
    opening = np.where(status == FREE, 0.0 if openings is None else openings, status == OPEN)
    value, level, share, pace, step = np.zeros((5, problem.n_sites))
    margin = np.full(problem.n_sites, 0.3 * (clients.floor @ clients.size) / clients.size.sum())
    loads = problem.open_cost.copy(), problem.min_load.copy(), eased_max_load(problem, clients.size)
    return Sites(*loads, status, opening, value, level, share, pace, margin, step, np.zeros(problem.n_sites, bool))


def new_outside(problem: Problem) -> Outside:
    optional = np.flatnonzero(np.isfinite(problem.unserved_cost))
    ones = np.ones(len(optional))
    return Outside(optional, problem.unserved_cost[optional], ones, ones.copy(), float(problem.max_unserved))
