"""Answers that owe nothing to Corral."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import eye, kron, vstack


def blobs(sizes, width, seed=0, spread=6.0):
    rng = np.random.default_rng(seed)
    return np.concatenate([rng.normal(rng.normal(0, spread, width), 1, (size, width)) for size in sizes])


def least_cost(costs, low, high):
    """Of an assignment of the rows to the columns within bounds, by linear programming."""
    rows, columns = costs.shape
    loads, once = kron(np.ones((1, rows)), eye(columns)), kron(eye(rows), np.ones((1, columns)))
    limits = np.concatenate([np.broadcast_to(high, columns), -np.broadcast_to(low, columns)])
    return linprog(costs.ravel(), vstack([loads, -loads]), limits, once, np.ones(rows)).fun


def sum_of_squares(points, labels):
    return sum(points[labels == label].var(axis=0).sum() * (labels == label).sum() for label in np.unique(labels))
