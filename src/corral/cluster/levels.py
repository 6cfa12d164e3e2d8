"""Bounded k-means from coarse to fine: search on a small sample, then carry centres and prices to larger ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from corral.cluster.lloyd import Clustering, Lloyd
from corral.cluster.relocation import LEAST_GAIN, relocate
from corral.cluster.rows import Rows, squared_lengths, variance
from corral.cluster.seeding import first_centres
from corral.model.arrays import Floats, Ints

NARROW_SAMPLE, WIDE_SAMPLE = 25, 100  # rows per cluster, at least
SMALLEST_SAMPLE = 600
GROWTH = 8  # from one sample to the next, at most
SAMPLE_ROUNDS = 30
LARGEST_TABLE = 4_000_000  # rows times clusters, for relocation
SETTLING_WORK = 1_000_000  # rows times rounds spent on reaching a fixed point once `tol` is met


class Schedule(NamedTuple):
    init: str | Floats  # centres are relative to the rows' origin
    max_iter: int
    tol: float
    report: Callable[[int, float], None] | None = None  # told each round's number and cost


def bounded_kmeans(
    rows: Rows, low: Floats, high: Floats, schedule: Schedule, rng: np.random.Generator
) -> tuple[Clustering, int]:
    """A clustering whose labels are the best for its `centres`, and the number of rounds on all the rows.

    Centres that are given are the start of those rounds: the samples then supply only prices.
    """
    levels = _levels(rows, low, high, rng)
    if not isinstance(schedule.init, str):
        return _converge(levels[-1], _price(levels, schedule.init), schedule)
    state = _search(levels[0], schedule.init, _trials(rows, levels[0].rows, len(low)), rng)
    for level in levels[1:]:
        state = _enter(level, state.means, state.prices)
        if level is not levels[-1]:
            state = level.descend(state, SAMPLE_ROUNDS, LEAST_GAIN / 3)
    return _converge(levels[-1], state, schedule)


def best_labels(rows: Rows, centres: Floats, low: Floats, high: Floats) -> Ints:
    """The cheapest labels within the bounds, for centres that stay where they are."""
    levels = _levels(rows, low, high, np.random.default_rng(0))
    return levels[-1].assign(_price(levels, centres), centres).labels


def _levels(rows: Rows, low: Floats, high: Floats, rng: np.random.Generator) -> list[Lloyd]:
    return [_scaled(rows, chosen, low, high) for chosen in _samples(rows, len(low), rng)] + [Lloyd(rows, low, high)]


def _price(levels: list[Lloyd], centres: Floats) -> Clustering:
    state = _enter(levels[0], centres, np.zeros(len(centres)))
    for level in levels[1:]:
        state = _enter(level, centres, state.prices)
    return state


def _samples(rows: Rows, clusters: int, rng: np.random.Generator) -> list[Ints]:
    """The rows of each sample, smallest first. In few dimensions they are spread evenly, not left to chance."""
    size = max((NARROW_SAMPLE if rows.narrow else WIDE_SAMPLE) * clusters, SMALLEST_SAMPLE)
    if rows.count < 2 * size:
        return []
    order = rng.permutation(rows.count)
    if rows.narrow:
        from scipy.spatial import cKDTree

        order = order[: 2 * GROWTH * size + rows.count // GROWTH]
        order = order[cKDTree(rows.block(order), max(len(order) // size, 4), compact_nodes=False).indices]
    steps = int(np.ceil(np.log(rows.count / size) / np.log(1.5 * GROWTH)))
    sizes = np.geomspace(size, rows.count, steps + 1)[:-1].astype(np.int64).clip(1, len(order))
    return [np.sort(order[np.arange(size) * len(order) // size]) for size in sizes]


def _scaled(rows: Rows, chosen: Ints, low: Floats, high: Floats) -> Lloyd:
    sample = rows.take(chosen)
    part = sample.supply.sum() / rows.supply.sum()
    return Lloyd(sample, *scaled_bounds(low, high, part, whole=bool((sample.supply == 1).all())))


def scaled_bounds(low: Floats, high: Floats, part: float, whole: bool) -> tuple[Floats, Floats]:
    """The bounds for this part of the rows, rounded outward."""
    if whole:
        return np.floor(low * part), np.ceil(high * part)
    return low * part * (1 - 1e-9), high * part * (1 + 1e-9)


def _trials(rows: Rows, sample: Rows, clusters: int) -> int:
    if clusters == 1 or not sample.weight.any() or sample.count * clusters > LARGEST_TABLE:
        return 0
    return int(np.clip(rows.count / 400, 8, 40))


def _enter(lloyd: Lloyd, centres: Floats, prices: Floats) -> Clustering:
    return lloyd.assign(lloyd.start(centres, prices), centres)


def _search(lloyd: Lloyd, init: str, trials: int, rng: np.random.Generator) -> Clustering:
    centres = first_centres(lloyd.rows, lloyd.low, lloyd.high, init, rng)
    if np.ptp(lloyd.low) + np.ptp(lloyd.high) > 2:
        centres = _match_bounds(lloyd, centres)
    state = lloyd.descend(_enter(lloyd, centres, np.zeros(len(centres))), SAMPLE_ROUNDS, LEAST_GAIN)
    return relocate(lloyd, state, trials, rng) if trials else state


def _match_bounds(lloyd: Lloyd, centres: Floats) -> Floats:
    """Order the centres so that the clusters that would be largest without bounds get the largest bounds."""
    nothing, rows = np.zeros(len(centres)), lloyd.rows
    free = Lloyd(rows, nothing, nothing + rows.supply.sum())
    state = free.descend(_enter(free, centres, nothing), SAMPLE_ROUNDS, LEAST_GAIN)
    by_size = np.argsort(np.bincount(state.labels, rows.supply, len(centres)))
    return state.means[by_size[np.argsort(np.argsort(lloyd.low + lloyd.high))]]


def _converge(lloyd: Lloyd, state: Clustering, schedule: Schedule) -> tuple[Clustering, int]:
    """Rounds until the centres move by less than `tol`; then, where it is cheap, a few more until no row moves."""
    threshold, settling = schedule.tol * variance(state.moments, state.cost), min(SETTLING_WORK // lloyd.rows.count, 60)
    state = lloyd.assign(state, state.centres)
    for rounds in range(1, schedule.max_iter + 1):
        if schedule.report:
            schedule.report(rounds, state.cost)
        shift = squared_lengths(state.means - state.centres).sum()
        settling -= shift <= threshold
        if not shift or rounds == schedule.max_iter:
            break
        if shift <= threshold and (settling < 0 or state.moved > 0.01 * lloyd.rows.count + 2):
            break
        last, brisk = state, state.moved > 0.001 * lloyd.rows.count + 4
        state = lloyd.advance(last) if brisk else lloyd.assign(last, last.means)
        if not brisk and state.cost >= last.cost:  # only ties are left
            break
    return state, rounds
