"""The fewest open sites with which a plan exists."""

import numpy as np

from corral.model.errors import InputError
from corral.model.problem import Problem
from corral.model.run import Run
from corral.model.wording import count
from corral.search.minimise import minimise_sum

SHARE_OF_TIME = 0.4


def limit_to_fewest(run: Run) -> None:
    """Give the run's problem the lowest `max_open` that is found to have a plan, and start the run from that plan."""
    problem = run.problem
    if "k" in problem._given:
        raise InputError("fewest finds the number of sites, so it cannot go with k.")
    if problem.max_unserved == problem.n_clients:
        raise InputError("With fewest no site would open, since every client may be left out. Set max_unserved.")
    counting = problem._with(
        objective="sum",
        weight=np.zeros(problem.n_clients),
        open_cost=np.ones(problem.n_sites),
        unserved_cost=np.where(np.isfinite(problem.unserved_cost), 0.0, np.inf),
        cable_cost=0.0,
    )
    child = _count_sites(run, counting, SHARE_OF_TIME, gap=1e-4)
    if child.best is None and child.lower_bound < np.inf and run.time_limit is not None:
        child = _count_sites(run, counting, 1.0, gap=1.0)  # any plan will do
    if child.best is None:
        run.prove(np.inf if child.lower_bound == np.inf else 0.0)
        return
    found, least = max(len(child.best.open_sites), 1), int(np.ceil(child.lower_bound - 1e-6))
    run.problem = problem.replace(max_open=found)
    run.best, run.history, run.initial = None, [], child.best._on(run.problem)
    run.offer(run.initial)
    doubt = "" if least >= found else f" that were found to fit; no fewer than {least:,} can"
    run.notes.append(f"{count(found, 'site')}: the fewest{doubt or ' that fit'}. The bound is for plans with so many.")


def _count_sites(run: Run, counting: Problem, share_of_time: float, gap: float) -> Run:
    child = run.child(counting, seconds=share_of_time * run.remaining, gap=gap, n_jobs=run.n_jobs)
    if run.best is not None:
        child.initial = run.best
        child.offer(run.best)
    try:
        minimise_sum(child)
    except KeyboardInterrupt:
        if child.best is not None:
            run.offer(child.best)
        raise
    return child
