"""The search for the best sites, where an assignment is a flow: demand is split, or 0 or 1."""

from functools import partial

import numpy as np

from corral.flow.plan import Plan, flow_to, serve
from corral.model.problem import Problem
from corral.model.result import OPTIMAL_GAP
from corral.model.run import Run
from corral.relax.lagrangian.relaxation import Relaxation
from corral.search.bound import FIRST_STRIDES, LATER_STRIDES, cost_ceiling, has_whole_costs, raise_bound
from corral.search.mend import mend
from corral.search.regions import new_guide, solve_region
from corral.search.rounding import dive, fitted_plan, rounded_plan
from corral.search.sweep import Sweep
from corral.search.tree import Tree
from corral.search.workers import workers

PASSES = 3  # of the regions over the plan, in a run without a time limit
TREE_WORK_PER_PASS = 150_000_000  # likewise, for the tree of a small problem
FIRST_TREE_WORK = 12_000_000  # a small problem is often closed by so much
LAST_NODES = 130  # spent on making sure of a plan that is already within the default gap


class SiteSearch:
    """`problem` is a tightened variant of the run's."""

    def __init__(self, run: Run, problem: Problem, passes: int = PASSES) -> None:
        self.run, self.problem, self.passes = run, problem, passes
        self.rng = np.random.default_rng(run.seed)
        self.plan: Plan | None = None
        self.relaxation = Relaxation(problem)
        self.tree: Tree | None = None

    def start(self) -> None:
        """The bound, and first plans from its openings."""
        run, relaxation = self.run, self.relaxation
        if run.initial is not None:
            self.keep(serve(self.problem, np.union1d(run.initial.open_sites, np.flatnonzero(self.problem.must_open))))
        for strides in (FIRST_STRIDES, LATER_STRIDES):
            # Unsettled openings bunch up, and the flow to such sites takes far longer than settling them.
            raise_bound(run, relaxation, strides, overtime=self.plan is None and strides is FIRST_STRIDES)
            if run.lower_bound < np.inf and (self.plan is None or not run.finished):
                self.keep(rounded_plan(relaxation))
        self.guide = new_guide(relaxation)
        if not run.finished:
            if relaxation.complete:
                relaxation.renew_pool()
            self.keep(dive(run, relaxation))
        if self.plan is None and not run.finished:
            self.keep(fitted_plan(run, relaxation))
        if relaxation.complete and run.lower_bound < np.inf:
            self.tree = Tree(relaxation, cost_ceiling(self.problem), has_whole_costs(self.problem))
            self._grow_tree(FIRST_TREE_WORK)
            self._hear_tree()

    def improve(self) -> None:
        """Regions, and the tree beside them, until the run is finished or its work is done."""
        run, sweep, share = self.run, None, FIRST_TREE_WORK
        if self.plan is None and not self._done:
            self._find_first_plan()
        with workers(run) as pool:
            while not self._done and run.remaining > pool.reserve:
                if sweep is None and self.plan is not None:
                    sweep = Sweep(self.plan, self.guide, self.rng)
                jobs = (
                    [(region, sweep.nodes) for region in sweep.next_regions()] if sweep and self._sweeps(sweep) else []
                )
                if not jobs and not self._tree_grows():
                    break
                results = pool.map(solve_region, jobs, partial(self._grow_tree, share) if self._tree_grows() else None)
                self._hear_tree()
                if sweep:
                    since = run.elapsed
                    sweep.adopt(self.plan)
                    sweep.apply([change for change, _ in results if change])
                    self.keep(sweep.plan)
                    pool.reserve = 0.0 if self.tree else max(run.elapsed - since, pool.reserve / 2)
                    share = max(sum(work for _, work in results), FIRST_TREE_WORK)
        self._make_sure()

    def keep(self, plan: Plan | None) -> None:
        if plan is not None and (self.plan is None or plan.cost < self.plan.cost):
            self.plan = plan
            self.run.offer(plan.solution)

    def _find_first_plan(self) -> None:
        """Mend, unless not even all the sites together, free of their minimums, can serve the clients."""
        run, problem = self.run, self.problem
        usable = np.flatnonzero(problem.min_load <= problem.max_load)
        if flow_to(problem, usable, min_load=np.zeros(len(usable))) is None:
            run.prove(np.inf)
        else:
            last_resort = run.time_limit is not None and run.parent is None and self.tree is None
            self.keep(mend(run, self.relaxation, self.guide, self.rng, persist=last_resort))

    @property
    def _done(self) -> bool:
        return self.run.finished or (self.tree is not None and self.tree.exhausted)

    def _sweeps(self, sweep: Sweep) -> bool:
        return self.run.time_limit is not None or sweep.passes + sweep.pass_done < self.passes

    def _tree_grows(self) -> bool:
        return self.tree is not None and (
            self.run.time_limit is not None or self.tree.work < self.passes * TREE_WORK_PER_PASS
        )

    def _grow_tree(self, work: int) -> None:
        tree, run = self.tree, self.run
        assert tree is not None
        tree.cost, start = min(tree.cost, np.inf if self.plan is None else self.plan.cost), tree.work

        def stop() -> bool:
            within_gap = tree.work > start and tree.lower_bound >= tree.cost * (1 - run.gap)
            return within_gap or tree.work >= start + work or run.remaining <= 0

        tree.grow(stop)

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
