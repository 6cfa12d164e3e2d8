"""The pairs that the bound's kernels see: all of them for a small problem, and the promising ones for a large one."""

import numpy as np

from corral.model.arrays import Floats, Ints
from corral.model.distances.base import Pairs
from corral.model.problem import Problem
from corral.relax.lagrangian.state import Pool

SITES_PER_CLIENT = 2  # every client is in the pools of so many sites, however far it is from them


def full_pool(problem: Problem, scale: Floats) -> Pool:
    distance = problem._distances.transposed.block()
    allowed = distance <= min(problem.max_distance, np.finfo(float).max)
    clients = np.broadcast_to(np.arange(problem.n_clients, dtype=np.uint32), distance.shape)[allowed]
    return Pool(np.append(0, allowed.sum(axis=1).cumsum()), clients, distance[allowed] * scale[clients])


def best_pool(problem: Problem, scale: Floats, price: Floats, counts: Ints, offset: Floats) -> tuple[Pool, Floats]:
    """For each site the `counts` clients with the least keys, and for each client the sites of least cost + `offset`.

    Also returns each site's *horizon*: no client that is missing from its pool has a lower key.
    """
    limit, distances = problem.max_distance, problem._distances
    found = distances.transposed.cheapest(counts, column_scale=scale, column_offset=-price, limit=limit)
    cost = scale[found.column] * found.distance
    cut = np.flatnonzero((np.diff(found.first) == counts) & (counts < problem.n_clients) & (counts > 0))
    last = found.first[cut + 1] - 1
    horizon = np.full(problem.n_sites, np.inf)
    horizon[cut] = cost[last] - price[found.column[last]]
    near = distances.cheapest(SITES_PER_CLIENT, row_scale=scale, column_offset=offset, limit=limit)
    return _with_pairs(Pool(found.first, found.column.astype(np.uint32), cost), near, scale, price, horizon), horizon


def _with_pairs(pool: Pool, near: Pairs, scale: Floats, price: Floats, horizon: Floats) -> Pool:
    """The pool with those of the pairs that it is sure to lack."""
    client = near.rows()
    cost = scale[client] * near.distance
    missing = np.flatnonzero(cost - price[client] > horizon[near.column] + 1e-9 * (cost + np.abs(price[client])))
    missing = missing[np.argsort(near.column[missing], kind="stable")]
    site = near.column[missing]
    at, first = pool.first[site], pool.first + np.searchsorted(site, np.arange(len(pool.first)))
    return Pool(first, np.insert(pool.client, at, client[missing]), np.insert(pool.cost, at, cost[missing]))
