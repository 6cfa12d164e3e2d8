"""A KD-tree searched by scaled distance plus an offset per point, which SciPy's trees cannot do.

Node 1 is the root, the children of node t are 2t and 2t + 1, and the leaves make up the last level.
"""

from typing import NamedTuple

import numpy as np

from corral._kernel import inline_kernel, inner_kernel, kernel
from corral.model.arrays import Floats, Ints
from corral.model.distances.base import Pairs, Query
from corral.model.distances.measure import at_least, coordinate_sum, finish, term
from corral.model.distances.shortlist import Shortlist, append_row, clear, new_shortlist, replace_dearest

LEAF_SIZE = 16


class Tree(NamedTuple):
    points: Floats  # leaf by leaf
    column: Ints  # the original position of each of `points`
    leaf_start: Ints
    low: Floats  # the corners of each node's box
    high: Floats


class _Terms(NamedTuple):
    """A query's column scales and offsets in the tree's order, and the least of each in every node."""

    scale: Floats
    offset: Floats
    least_scale: Floats
    least_offset: Floats


class _Stack(NamedTuple):
    node: Ints
    floor: Floats


def build_tree(points: Floats) -> Tree:
    order, starts = np.arange(len(points)), np.array([0, len(points)])
    if len(points) > 4 * LEAF_SIZE:
        from scipy.spatial import cKDTree

        order = cKDTree(points, leafsize=LEAF_SIZE // 2, balanced_tree=True).indices.astype(np.int64)
        while starts[1] > LEAF_SIZE:
            starts = np.insert(starts, np.arange(1, len(starts)), (starts[:-1] + starts[1:]) // 2)
    points = points[order]
    return Tree(points, order, starts, _per_node(np.minimum, points, starts), _per_node(np.maximum, points, starts))


def _per_node(reduce: np.ufunc, values: Floats, leaf_start: Ints) -> Floats:
    levels = [reduce.reduceat(values, leaf_start[:-1])]
    while len(levels[-1]) > 1:
        levels.append(reduce(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *reversed(levels)])


def search_tree(tree: Tree, row_points: Floats, metric: int, query: Query, found: Pairs) -> None:
    scale, offset = query.column_scale[tree.column], query.column_offset[tree.column]
    least = (_per_node(np.minimum, values, tree.leaf_start) for values in (scale, offset))
    stack = _Stack(np.empty(64, np.int64), np.empty(64))
    _search_rows(tree, _Terms(scale, offset, *least), row_points, metric, query, stack, new_shortlist(query), found)


@inline_kernel
def _floor(tree: Tree, terms: _Terms, node: int, point: Floats, metric: int, scale: float, limit: float) -> float:
    """No point in the node has a lower value."""
    total = 0.0
    for axis in range(len(point)):
        total += term(max(max(tree.low[node, axis] - point[axis], point[axis] - tree.high[node, axis]), 0.0), metric)
    distance = at_least(total, metric) * (1 - 1e-15)
    return scale * terms.least_scale[node] * distance + terms.least_offset[node] if distance <= limit else np.inf


@inner_kernel
def _scan_leaf(
    tree: Tree, terms: _Terms, leaf: int, rows: Floats, metric: int, query: Query, at: int, shortlist: Shortlist
) -> None:
    for slot in range(tree.leaf_start[leaf], tree.leaf_start[leaf + 1]):
        total = coordinate_sum(rows, query.rows[at], tree.points, slot, metric)
        scale = query.row_scale[at] * terms.scale[slot]
        if scale * at_least(total, metric) + terms.offset[slot] < shortlist.value[0]:
            distance = finish(total, metric)
            value = scale * distance + terms.offset[slot]
            if value < shortlist.value[0] and distance <= query.limit:
                replace_dearest(shortlist, query.counts[at], value, tree.column[slot], distance)


@kernel
def _search_rows(
    tree: Tree,
    terms: _Terms,
    rows: Floats,
    metric: int,
    query: Query,
    stack: _Stack,
    shortlist: Shortlist,
    found: Pairs,
) -> None:
    leaves = len(tree.leaf_start) - 1
    for at in range(len(query.rows)):
        point, scale = rows[query.rows[at]], query.row_scale[at]
        clear(shortlist, query.counts[at])
        stack.node[0], stack.floor[0], depth = 1, -np.inf, 1
        while depth:
            depth -= 1
            node = stack.node[depth]
            if stack.floor[depth] >= shortlist.value[0]:
                continue
            if node >= leaves:
                _scan_leaf(tree, terms, node - leaves, rows, metric, query, at, shortlist)
                continue
            left = _floor(tree, terms, 2 * node, point, metric, scale, query.limit)
            right = _floor(tree, terms, 2 * node + 1, point, metric, scale, query.limit)
            nearer = 2 * node + (right < left)
            stack.node[depth], stack.floor[depth] = nearer ^ 1, max(left, right)
            stack.node[depth + 1], stack.floor[depth + 1] = nearer, min(left, right)
            depth += 2
        append_row(shortlist, query.counts[at], found, at)
