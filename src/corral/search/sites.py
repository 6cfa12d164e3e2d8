"""The search for the best sites, where an assignment is a flow: demand is split, or 0 or 1."""

import numpy as np

from corral.flow.plan import Plan, serve
from corral.model.problem import Problem
from corral.model.result import OPTIMAL_GAP
from corral.model.run import Run
from corral.relax.lagrangian.relaxation import Relaxation
from corral.search.bound import FIRST_STRIDES, LATER_STRIDES, cost_ceiling, raise_bound
from corral.search.regions import Guide, solve_region
from corral.search.rounding import dive, rounded_plan
from corral.search.sweep import Sweep
from corral.search.tree import Tree
from corral.search.workers import workers

PASSES = 3  # of the regions over the plan, in a run without a time limit
TREE_WORK = 1_500_000_000  # likewise, for the tree of a small problem
NODE_WORK = 100_000  # what a node costs in Python, in the same units
FIRST_NODES = 60  # a small problem is often closed by so many
LAST_NODES = 130  # spent on making sure of a plan that is already within the default gap


class SiteSearch:
    """`problem` is a tightened variant of the run's."""

    def __init__(self, run: Run, problem: Problem) -> None:
        self.run, self.problem = run, problem
        self.rng = np.random.default_rng(run.seed)
        self.plan: Plan | None = None
        self.relaxation = Relaxation(problem)
        self.tree: Tree | None = None

    def start(self) -> None:
        """The bound, and first plans by rounding it."""
        run, relaxation = self.run, self.relaxation
        if run.initial is not None:
            self.keep(serve(self.problem, np.union1d(run.initial.open_sites, np.flatnonzero(self.problem.must_open))))
        for strides in (FIRST_STRIDES, LATER_STRIDES):
            raise_bound(run, relaxation, strides)
            if run.lower_bound == np.inf:
                return
            if self.plan is None or not run.finished:
                self.keep(rounded_plan(relaxation))
        home_client, _ = self.problem._distances.transposed.nearest()
        reluctance = np.where(np.isfinite(relaxation.sites.value), relaxation.penalties()[0], np.inf)
        self.guide = Guide(relaxation.client_prices, relaxation.sites.opening.copy(), reluctance, home_client)
        if not run.finished:
            self.keep(dive(run, relaxation))
        if relaxation.complete:
            self.tree = Tree(relaxation, cost_ceiling(self.problem), _whole_costs(self.problem))
            self._grow_tree(FIRST_NODES * NODE_WORK * 2)
            self._hear_tree()

    def improve(self) -> None:
        """Regions, and the tree beside them, until the run is finished or its work is done."""
        run, sweep, share = self.run, None, NODE_WORK * FIRST_NODES
        with workers(run) as pool:
            while not run.finished and not (self.tree and self.tree.exhausted):
                if sweep is None and self.plan is not None and len(self.plan.solution.open_sites):
                    sweep = Sweep(self.plan, self.guide, self.rng)
                sweeping = sweep is not None and (run.time_limit is not None or sweep.passes < PASSES)
                growing = self.tree is not None and (run.time_limit is not None or self._tree_work() < TREE_WORK)
                if not sweeping and not growing:
                    break
                jobs = [(region, sweep.level[1]) for region in sweep.next_regions()] if sweep and sweeping else []
                results = pool.map(
                    solve_region, jobs, (lambda share=share: self._grow_tree(share)) if growing else None
                )
                self._hear_tree()
                if sweep:
                    sweep.adopt(self.plan)
                    sweep.apply([change for change, _, _ in results if change])
                    self.keep(sweep.plan)
                    share = max(sum(work for _, _, work in results), NODE_WORK * FIRST_NODES)
        self._make_sure()

    def keep(self, plan: Plan | None) -> None:
        if plan is not None and (self.plan is None or plan.cost < self.plan.cost):
            self.plan = plan
            self.run.offer(plan.solution)

    def _tree_work(self) -> int:
        return self.relaxation.work + NODE_WORK * (self.tree.nodes if self.tree else 0)

    def _grow_tree(self, work: int) -> None:
        tree, run, end = self.tree, self.run, self._tree_work() + work
        assert tree is not None
        tree.cost = min(tree.cost, np.inf if self.plan is None else self.plan.cost)
        tree.grow(
            lambda: self._tree_work() >= end or run.remaining <= 0 or tree.lower_bound >= tree.cost * (1 - run.gap)
        )

    def _hear_tree(self) -> None:
        if self.tree is not None:
            self.keep(self.tree.best)
            nothing = self.plan is None and self.tree.lower_bound >= self.tree.cutoff
            self.run.prove(np.inf if nothing else self.tree.lower_bound)

    def _make_sure(self) -> None:
        """Within the default gap there may still be a cheaper plan, and a few more nodes usually settle that."""
        tree, run = self.tree, self.run
        if tree is not None and self.plan is not None and run.gap <= OPTIMAL_GAP:
            tree.cost, end = min(tree.cost, self.plan.cost), tree.nodes + LAST_NODES
            tree.grow(lambda: tree.nodes >= end or run.remaining <= 0)
            self._hear_tree()


def _whole_costs(problem: Problem) -> bool:
    if problem.split:
        return False
    distance = problem._distances.block()
    costs = problem.weight[:, None] * np.where(np.isfinite(distance), distance, 0.0)
    parts = costs, problem.open_cost, problem.unserved_cost
    return all((part == np.floor(part)).all() for part in parts) and cost_ceiling(problem) < 1e9
