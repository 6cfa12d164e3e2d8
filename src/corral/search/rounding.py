"""From the relaxation's fractional openings to a choice of sites."""

import numpy as np

from corral.flow.plan import Plan, serve
from corral.model.arrays import Ints
from corral.model.loads import demand_range
from corral.model.run import Run
from corral.model.solution import TOLERANCE
from corral.relax.lagrangian.relaxation import Relaxation
from corral.relax.lagrangian.state import CLOSED, FREE, OPEN

WHOLE = 0.03  # an opening this near to 0 or 1 counts as whole
DIVE_STRIDES = (0.03, 0.015, 0.008)
DIVE_SHARE = 0.2  # of the fractional openings' sum, which is fixed at a time


def round_openings(relaxation: Relaxation) -> Ints:
    """The sites with the largest openings that do not crowd each other, in a number that the total demand allows."""
    problem, sites = relaxation.problem, relaxation.sites
    order = np.lexsort((sites.value, -sites.opening, -sites.status))
    order = order[np.isfinite(sites.value[order])]
    likely = order[: np.count_nonzero(sites.opening[order])]
    first = relaxation.apart(likely, 0.5) | (sites.opening[likely] > 1 - WHOLE)
    order = np.concatenate([likely[first], likely[~first], order[len(likely) :]])
    counts = np.arange(len(order) + 1)
    fits = (counts >= max(relaxation.least, int((sites.status == OPEN).sum()))) & (counts <= relaxation.most)
    short = demand_range(problem)[0] * (1 - TOLERANCE) - np.append(0, problem.max_load[order].cumsum())
    over = np.append(0, problem.min_load[order].cumsum()) - problem.demand.sum() * (1 + TOLERANCE)
    misfit = np.maximum(short, over).clip(0)
    return np.sort(order[: np.lexsort((np.abs(counts - sites.opening.sum()), misfit, ~fits))[0]])


def rounded_plan(relaxation: Relaxation) -> Plan | None:
    return serve(relaxation.problem, round_openings(relaxation), -relaxation.sites.level)


def dive(run: Run, relaxation: Relaxation) -> Plan | None:
    """Fix the most open sites a few at a time, letting the prices settle in between; then undo the fixings."""
    sites = relaxation.sites
    start = relaxation.point(), sites.status.copy(), relaxation.least, relaxation.most
    while not run.finished and relaxation.bound < np.inf:
        free = np.flatnonzero((sites.status == FREE) & (sites.opening > 0))
        free = free[np.argsort(-sites.opening[free], kind="stable")]
        whole, fractional = free[sites.opening[free] > 1 - WHOLE], free[sites.opening[free] <= 1 - WHOLE]
        if sites.opening[fractional].sum() < 0.3:
            break
        apart = fractional[relaxation.apart(fractional, 0.0)]
        for site in (*whole, *apart[: 1 + int(DIVE_SHARE * sites.opening[fractional].sum())]):
            relaxation.fix(site, OPEN if _may_open(relaxation, site) else CLOSED)
        relaxation.measure()
        relaxation.improve(DIVE_STRIDES, lambda _: run.remaining <= 0)
    plan = rounded_plan(relaxation)
    relaxation.restart(*start)
    return plan


def _may_open(relaxation: Relaxation, site: int) -> bool:
    """Whether the count and the total demand leave room for this site, and for enough others after it."""
    problem, status = relaxation.problem, relaxation.sites.status
    opened, free = status == OPEN, status == FREE
    opened[site], free[site] = True, False
    spare = problem.demand.sum() * (1 + TOLERANCE) - problem.min_load[opened].sum()
    lacking = demand_range(problem)[0] * (1 - TOLERANCE) - problem.max_load[opened].sum()
    more = max(relaxation.least - opened.sum(), 0)
    if lacking > 0:
        more = max(more, 1, np.ceil(lacking / max(problem.max_load[free].max(initial=0), 1e-100)))
    return opened.sum() + more <= relaxation.most and more * problem.min_load[free].min(initial=1e100) <= spare
