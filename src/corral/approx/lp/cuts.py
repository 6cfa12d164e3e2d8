"""The LP of the connected problem (Friggstad et al., Section 2), solved by separation.

It adds the extent z to which a cable runs between each two nodes, a root site with y = 1, and a cut for every set of
nodes without the root and every client: the z that leaves the set is at least the client's x inside it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from corral.approx.instance import Instance
from corral.approx.lp.model import Fractional, Relaxation, whole_shares
from corral.model.arrays import Bools, Floats, Ints
from corral.model.run import Run

SLACK = 1e-6  # a cut that is short by less holds
WHOLE = 10**9  # SciPy's maximum flow needs 32-bit capacities
CUTS_PER_ROUND = 60
IDLE_ROUNDS = 5  # after which a cut with room to spare is dropped


def solve_connected_lp(instance: Instance, run: Run) -> list[Fractional]:
    """A solution for each guess of the root. The first is the optimum of the best root, which is proved into the run.

    Only the least value over the roots is a lower bound. So the root with the least value so far gets the next cuts,
    and once it needs none the others cannot beat it. Their shares can be rounded all the same.
    """
    graph = Graph.of(instance)
    sets = graph.balls()
    roots = [RootedRelaxation(instance, graph, root) for root in range(instance.n_sites)]
    solved = [lp for lp in roots if lp.solve(run)]
    optimal = False
    while len(solved) == len(roots) and not optimal:
        roots.sort(key=lambda lp: lp.value)
        best = roots[0]
        run.prove(best.value)
        if not best.add_violated(sets):
            sets = np.vstack([sets, *best.minimum_cuts()])
            optimal = not best.add_violated(sets)
        if not optimal and not best.solve(run):
            break
    shares = [lp.shares() for lp in sorted(solved, key=lambda lp: lp.value)]
    shares = shares or [whole_shares(instance, -instance.open_cost)]
    return [Fractional(share, optimal and rank == 0) for rank, share in enumerate(shares)]


class Graph(NamedTuple):
    """The complete graph on the places where a cable may branch."""

    node_of_site: Ints
    start: Ints
    end: Ints
    length: Floats
    distance: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Graph":
        """Sites and clients at one spot share a node. Sites that cannot open are still places to branch at."""
        nodes = np.arange(instance.problem.n_sites + instance.n_clients)
        distance = instance.problem._distances.between(nodes, nodes)
        spots, node = np.unique((distance == 0).argmax(axis=1), return_inverse=True)
        start, end = np.triu_indices(len(spots), 1)
        distance = distance[np.ix_(spots, spots)]
        return cls(node[instance.sites], start, end, distance[start, end], distance)

    def balls(self) -> Bools:
        """Every ball around a site, as a row. These are nearly all the sets whose cuts bind."""
        distance = self.distance[self.node_of_site]
        return np.unique(np.vstack([row <= np.unique(row)[:, None] for row in distance]), axis=0)


class RootedRelaxation(Relaxation):
    """The LP for one guess of the root, with the cuts found so far."""

    def __init__(self, instance: Instance, graph: Graph, root: int) -> None:
        super().__init__(instance, float(instance.distance.mean() + instance.open_cost.mean() / instance.n_clients))
        self.graph, self.root = graph, graph.node_of_site[root]
        self.add_pairs(np.ones(instance.distance.shape, bool))
        self.highs.changeColBounds(root, 1.0, 1.0)
        self.cables = self.add_columns(instance.problem.cable_cost * graph.length, coo_array((1, len(graph.length))))
        self.first_cut = self.highs.getNumRow()
        self.idle = np.zeros(0, np.int64)  # for how many rounds each cut has not been tight

    def add_violated(self, sets: Bools) -> int:
        """Add the cut of each set (a row, turned so that it lacks the root) for its most demanding client."""
        sets = sets ^ sets[:, [self.root]]
        crossing, inside = sets[:, self.graph.start] != sets[:, self.graph.end], sets[:, self.graph.node_of_site]
        need = inside @ self.shares().T
        short = need.max(axis=1) - crossing @ self.values[self.cables]
        violated = np.argsort(-short, kind="stable")[: min((short > SLACK).sum(), CUTS_PER_ROUND)]
        if len(violated):
            self._drop_idle()
            (z_row, edge), (x_row, site) = np.nonzero(crossing[violated]), np.nonzero(inside[violated])
            columns = np.append(self.cables[edge], self.column[need[violated].argmax(axis=1)[x_row], site])
            signs = np.repeat([1.0, -1.0], [len(edge), len(site)])
            self.add_rows(coo_array((signs, (np.append(z_row, x_row), columns))))
            self.idle = np.append(self.idle, np.zeros(len(violated), np.int64))
        return len(violated)

    def _drop_idle(self) -> None:
        slack = np.array(self.highs.getSolution().row_value[self.first_cut :]) > SLACK
        self.idle = np.where(slack, self.idle + 1, 0)
        old = np.flatnonzero(self.idle >= IDLE_ROUNDS)
        self.highs.deleteRows(len(old), self.first_cut + old)
        self.idle = np.delete(self.idle, old)

    def minimum_cuts(self) -> Iterator[Bools]:
        """For each client, the smallest and the largest set that least cable separates from the root."""
        graph, source = self.graph, len(self.graph.distance)
        capacity = np.zeros((source + 1, source + 1))
        capacity[graph.start, graph.end] = capacity[graph.end, graph.start] = self.values[self.cables].clip(0, 1)
        for share in np.unique(self.shares(), axis=0):
            capacity[source] = np.bincount(graph.node_of_site, share, source + 1)
            network = csr_array((capacity * WHOLE).astype(np.int32))
            flow = maximum_flow(network, source, self.root)
            if flow.flow_value < (1 - SLACK) * WHOLE:
                spare = (network - flow.flow) > 0
                yield _reached(spare, source)[:-1]
                yield ~_reached(spare.T, self.root)[:-1]


def _reached(edges: csr_array, start: int) -> Bools:
    reached = np.zeros(edges.shape[0], bool)
    reached[breadth_first_order(edges, start, return_predecessors=False)] = True
    return reached
