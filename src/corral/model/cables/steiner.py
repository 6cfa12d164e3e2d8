"""A short tree for many sites: a minimum spanning tree, to which branch points are added while they shorten it."""

from itertools import combinations

import numpy as np

from corral.model.arrays import Floats, Ints
from corral.model.cables.spanning import Edge, spanning_tree, spanning_tree_by_rows
from corral.model.distances.base import Distances

MEASURED_PAIRS = 5_000_000  # between the sites and the nodes that are tried as branch points
MOST_SITES = 2_000  # above this, the sites are joined directly
MOST_ROUNDS = 12


def short_tree(distances: Distances, sites: Ints) -> list[Edge]:
    if len(sites) > MOST_SITES:
        tree = spanning_tree_by_rows(len(sites), lambda site: distances.between(sites[site : site + 1], sites)[0])
        return [(sites[start], sites[end], length) for start, end, length in tree]
    size = sum(distances.shape)
    nodes = np.append(sites, np.setdiff1d(np.arange(0, size, size * len(sites) // MEASURED_PAIRS + 1), sites))
    search = _Search(distances, nodes, len(sites))
    tree = search.tree([])
    for _ in range(MOST_ROUNDS):
        shorter = search.improved(tree)
        if shorter is None:
            break
        tree = shorter
    return [(nodes[start], nodes[end], length) for start, end, length in tree]


def _length(tree: list[Edge]) -> float:
    return sum(length for _, _, length in tree)


def _neighbours(tree: list[Edge]) -> dict[int, list[int]]:
    neighbours: dict[int, list[int]] = {}
    for start, end, _ in tree:
        neighbours.setdefault(start, []).append(end)
        neighbours.setdefault(end, []).append(start)
    return neighbours


class _Search:
    """Nodes are positions in `nodes`, of which the first `n_sites` have to be joined."""

    def __init__(self, distances: Distances, nodes: Ints, n_sites: int) -> None:
        self._distances, self._nodes, self._n_sites = distances, nodes, n_sites
        self._rows: dict[int, Floats] = {}

    def tree(self, hubs: list[int]) -> list[Edge]:
        """The spanning tree of the sites and the branch points."""
        members = np.array([*range(self._n_sites), *sorted({hub for hub in hubs if hub >= self._n_sites})])
        new = [node for node in members.tolist() if node not in self._rows]
        if new:
            self._rows.update(zip(new, self._distances.between(self._nodes[new], self._nodes), strict=True))
        edges = spanning_tree(np.array([self._rows[member][members] for member in members.tolist()]))
        return [(int(members[start]), int(members[end]), length) for start, end, length in edges]

    def improved(self, tree: list[Edge]) -> list[Edge] | None:
        """A shorter tree, from moves that share no edge; `None` if no move gains."""
        neighbours = _neighbours(tree)
        hubs, taken = set(neighbours), set[frozenset[int]]()
        for _, centre, ends, hub in sorted(self._moves(neighbours, 1e-9 * _length(tree)), reverse=True):
            edges = {frozenset((centre, end)) for end in ends}
            if taken.isdisjoint(edges):
                taken |= edges
                hubs.add(hub)
        shorter = self._pruned(self.tree(list(hubs))) if taken else tree
        return shorter if _length(shorter) < _length(tree) * (1 - 1e-9) else None

    def _moves(self, neighbours: dict[int, list[int]], least: float) -> list[tuple[float, int, tuple[int, ...], int]]:
        """The gain, the centre and far ends of the edges that go, and the branch point that takes their place."""
        moves, rows = [], self._rows
        for centre, around in neighbours.items():
            stars: list[tuple[tuple[int, ...], Floats | float]] = [
                ((end,), rows[centre]) for end in around if end > centre
            ]
            stars += [(ends, rows[centre]) for ends in combinations(around[:8], 2)]
            if centre >= self._n_sites:  # a branch point may move
                stars.append((tuple(around), 0.0))
            for ends, own in stars:
                through = own + np.sum([rows[end] for end in ends], axis=0)
                hub = int(through.argmin())
                gain = sum(rows[centre][end] for end in ends) - through[hub]
                if gain > least:
                    moves.append((gain, centre, ends, hub))
        return moves

    def _pruned(self, tree: list[Edge]) -> list[Edge]:
        """Without the branch points that end a branch or lie on a detour."""
        while True:
            neighbours, idle = _neighbours(tree), set[int]()
            for node, around in neighbours.items():
                if node >= self._n_sites and len(around) <= 2 and idle.isdisjoint(around):
                    direct = self._rows[around[0]][around[-1]]
                    if direct <= self._rows[node][around].sum() * (1 + 1e-12):
                        idle.add(node)
            if not idle:
                return tree
            tree = self.tree([node for node in neighbours if node not in idle])
