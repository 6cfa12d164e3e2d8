"""The optimum of a tiny problem by brute force, sharing no code with the solvers; and tiny problems of every kind."""

from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

from corral import Problem

SLACK = 1e-9


def optimum(problem):
    """The least cost of any plan, or inf if there is none. Unsplit, it tries (sites + 1) ** clients assignments."""
    return optimum_and_total(problem)[0]


def optimum_and_total(problem):
    """The least cost and, under the objective "max", the least weighted total distance of a plan with that cost."""
    if problem.split and problem.objective == "max":
        for radius in np.unique(np.append(_distances(problem), 0.0)):
            total = _best_split(problem, radius) if radius < np.inf else np.inf
            if total < np.inf:
                return float(radius), total
        return np.inf, np.inf
    if problem.split:
        return (_best_split(problem, np.inf),) * 2
    return _best_whole(problem)


def shortest_tree(problem, sites):
    """The length of the shortest tree that joins the sites: the best spanning tree over every set of branch points."""
    return _tree_lengths(problem)(tuple(sites))


def _distances(problem):
    distances = problem._distances.block()
    return np.where(distances <= problem.max_distance * (1 + 1e-12), distances, np.inf)


def _best_whole(problem):
    clients, sites = problem.n_clients, problem.n_sites
    plans = np.indices([sites + 1] * clients).reshape(clients, -1).T  # site number `sites` is "left out"
    chosen = plans[:, :, None] == np.arange(sites)
    is_open = chosen.any(axis=1) | problem.must_open
    loads = (chosen * problem.demand[:, None]).sum(axis=1)
    lengths = np.column_stack([_distances(problem), np.zeros(clients)])[np.arange(clients), plans]
    penalties = np.where(plans == sites, problem.unserved_cost, 0.0).sum(axis=1)
    valid = (
        np.isfinite(lengths).all(axis=1)
        & np.isfinite(penalties)
        & ((plans == sites).sum(axis=1) <= problem.max_unserved)
        & (is_open.sum(axis=1) >= problem.min_open)
        & (is_open.sum(axis=1) <= problem.max_open)
        & (~is_open | (loads >= problem.min_load * (1 - SLACK))).all(axis=1)
        & (loads <= problem.max_load * (1 + SLACK)).all(axis=1)
    )
    if not valid.any():
        return np.inf, np.inf
    is_open, lengths = is_open[valid], lengths[valid]
    totals = lengths @ problem.weight + penalties[valid]
    if problem.objective == "max":
        radii = lengths.max(axis=1)
        return float(radii.min()), float(totals[radii == radii.min()].min())
    sets, which = np.unique(is_open, axis=0, return_inverse=True)
    fixed_cost = _fixed_costs(problem)
    best = float((totals + np.array([fixed_cost(np.flatnonzero(row)) for row in sets])[which.ravel()]).min())
    return best, best


def _best_split(problem, radius):
    distances = _distances(problem)
    distances[distances > radius] = np.inf
    distances[np.ix_(problem.demand > 0, problem.max_load == 0)] = np.inf
    optional = np.flatnonzero(np.isfinite(problem.unserved_cost))
    fixed_cost, best = _fixed_costs(problem), np.inf
    for is_open in product([True, False], repeat=problem.n_sites):
        sites = np.flatnonzero(is_open)
        if not problem.min_open <= len(sites) <= problem.max_open or (problem.must_open > is_open).any():
            continue
        for size in range(problem.max_unserved + 1):
            for left_out in map(list, combinations(optional, size)):
                fixed = fixed_cost(sites) + problem.unserved_cost[left_out].sum()
                served = np.setdiff1d(np.arange(problem.n_clients), left_out)
                if fixed < best:
                    best = min(best, fixed + _transport(problem, distances, served, sites, best - fixed))
    return float(best)


def _transport(problem, distances, served, sites, to_beat):
    """An open site needs a client within reach, but the share that it gets may be as small as one likes."""
    block, demand = distances[np.ix_(served, sites)], problem.demand[served]
    allowed, low, high = np.isfinite(block), problem.min_load[sites], problem.max_load[sites]
    if not (allowed.any(axis=1).all() and (allowed.any(axis=0) | problem.must_open[sites]).all()):
        return np.inf
    if low.sum() > demand.sum() * (1 + SLACK) or demand.sum() > high.sum() * (1 + SLACK) or (low > high).any():
        return np.inf
    if not len(served):
        return 0.0
    cost = np.where(allowed, block, 0.0) * problem.weight[served, None]
    if not np.where(allowed, cost, np.inf).min(axis=1).sum() < to_beat:
        return np.inf
    unit = demand.max() or 1.0
    load = np.kron(demand / unit, np.eye(len(sites)))
    answer = linprog(
        cost.ravel() * 1e6 / (cost.max() or 1.0),
        A_ub=np.vstack([load, -load]),
        b_ub=np.append(np.minimum(high, demand.sum() + unit), -low) / unit,
        A_eq=np.kron(np.eye(len(served)), np.ones(len(sites))),
        b_eq=np.ones(len(served)),
        bounds=[(0, float(usable)) for usable in allowed.ravel()],
    )
    return float(cost.ravel() @ np.where(answer.x > 1e-12, answer.x, 0.0)) if answer.status == 0 else np.inf


def _fixed_costs(problem):
    tree = _tree_lengths(problem) if problem.cable_cost else lambda sites: 0.0
    return lambda sites: problem.open_cost[sites].sum() + problem.cable_cost * tree(tuple(sites))


def _tree_lengths(problem):
    nodes = np.arange(problem.n_sites + problem.n_clients)
    paths = problem._distances.between(nodes, nodes)
    for via in nodes:
        paths = np.minimum(paths, paths[:, [via]] + paths[via])

    def spanning(members):
        joined, waiting, total = [members[0]], list(members[1:]), 0.0
        while waiting:
            length, node = min((paths[a, b], b) for a in joined for b in waiting)
            joined.append(waiting.pop(waiting.index(node)))
            total += length
        return total

    @cache
    def length(sites):
        others = [node for node in nodes if node not in sites]
        hubs = (extra for size in range(len(sites) - 1) for extra in combinations(others, size))
        return min((spanning(sites + extra) for extra in hubs), default=0.0)

    return length


def random_problem(seed, shape=None, **fixed):
    """A problem of up to 6 clients and 4 sites under a random mix of all rules, of which a quarter have no plan.

    `fixed` overrides rules, and `None` switches one off: `random_problem(7, objective="sum", cable_cost=None)`.
    `shape` sets other numbers of clients and sites.
    """
    rng = np.random.default_rng(seed)
    clients, sites = int(rng.choice([1, 2, 3, 4, 5, 5, 6, 6])), int(rng.choice([1, 2, 3, 3, 4, 4]))
    clients, sites = shape or (clients, sites)
    scale = float(rng.choice([1, 1, 1, 1e-6, 1e-3, 1e4, 1e9]))
    base = _random_distances(rng, clients, sites, scale)
    lengths = base._distances.block()
    lengths = np.append(lengths[np.isfinite(lengths)], scale)
    rules = _random_loads(rng, clients, sites) | _random_counts(rng, clients, sites)
    rules["objective"] = fixed.get("objective") or ("max" if rng.random() < 0.25 else "sum")
    if rng.random() < 0.2:
        rules["max_distance"] = float(np.quantile(lengths, rng.uniform(0.4, 1), method="lower"))
    if rules["objective"] == "sum":
        rules |= _random_prices(rng, clients, sites, float(lengths.mean()))
    return base.replace(**(rules | fixed))


def _random_distances(rng, clients, sites, scale):
    coarse = rng.random() < 0.6  # ties and duplicates

    def draw(*shape):
        return rng.integers(0, 4, shape).astype(float) if coarse else 4 * rng.random(shape)

    kind = rng.choice(["matrix", "forbidden", "euclidean", "manhattan", "sqeuclidean"])
    if kind in ("matrix", "forbidden"):
        forbidden = rng.random((clients, sites)) < (0.25 if kind == "forbidden" else 0)
        return Problem.from_matrix(np.where(forbidden, np.inf, draw(clients, sites) * scale))
    stretch = np.sqrt(scale) if kind == "sqeuclidean" else scale
    return Problem.from_points(draw(clients, 2) * stretch, draw(sites, 2) * stretch, metric=str(kind))


def _random_loads(rng, clients, sites):
    kinds = [np.ones(clients)] * 3 + [np.full(clients, 2.5), rng.integers(0, 2, clients), rng.integers(1, 6, clients)]
    kinds += [rng.integers(0, 5, clients), rng.integers(1, 30, clients) / 10, rng.uniform(0.1, 3, clients)]
    demand = kinds[rng.integers(len(kinds))].astype(float)

    def bound():
        """Most often the sum of some demands, so that packings are tight."""
        chosen = rng.permutation(demand)[: rng.integers(1, clients // 2 + 2)].sum()
        return chosen if rng.random() < 0.75 else chosen * rng.uniform(0.7, 1.3)

    shape = sites if rng.random() < 0.5 else 1
    low, high = np.sort([[bound() for _ in range(shape)] for _ in range(2)], axis=0)
    high = high * rng.choice([1, 1, 1.5, 2])
    if shape > 1 and rng.random() < 0.3:
        low[0], high[0] = [(0, 0), (0, np.inf), (high[0] + 1, high[0]), (low[0], np.inf)][rng.integers(4)]
    unit = float(rng.choice([1, 1, 1, 1, 1e-4, 1e7]))
    return {
        "demand": demand * unit,
        "weight": [None, None, np.ones(clients), rng.integers(0, 4, clients)][rng.integers(4)] if unit == 1 else demand,
        "min_load": np.resize(low, sites) * unit if rng.random() < 0.65 else None,
        "max_load": np.resize(high, sites) * unit if rng.random() < 0.65 else None,
        "split": bool(rng.random() < 0.25),
    }


def _random_counts(rng, clients, sites):
    least, most = sorted(rng.integers(1, sites + 1, 2).tolist())
    counts = [{}, {}, {}, {"k": least}, {"k": most}, {"min_open": least}, {"max_open": most}, {"max_open": least}]
    rules = [*counts, {"min_open": least, "max_open": most}][rng.integers(len(counts) + 1)]
    if rng.random() < 0.2:
        rules["must_open"] = rng.random(sites) < 0.4
    if rng.random() < 0.25:
        rules["max_unserved"] = int(rng.integers(0, min(clients, 2) + 1))
    return rules


def _random_prices(rng, clients, sites, typical):
    rules = {}
    if rng.random() < 0.65:
        rules["open_cost"] = rng.integers(0, 4, sites) * typical * rng.choice([0.1, 1, 1, 1e3])
    if rng.random() < 0.25:
        penalties = rng.integers(0, 5, clients) * typical * rng.choice([0.5, 1, 1e4])
        rules["unserved_cost"] = np.where(rng.random(clients) < 0.3, np.inf, penalties)
    if rng.random() < 0.2:
        rules["cable_cost"] = float(rng.choice([0.1, 0.5, 1, 3]))
    return rules
