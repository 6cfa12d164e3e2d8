"""First centres."""

from typing import Any

import numpy as np

from corral.cluster.rows import Rows
from corral.model.arrays import Floats

MANY_CLUSTERS = 256  # above which k-means++ is slow, and puts too many centres where they cannot be filled
SPLIT_ROUNDS = 3


def first_centres(rows: Rows, low: Floats, high: Floats, init: str, rng: np.random.Generator) -> Floats:
    clusters, mean = len(low), rows.supply.sum() / len(low)
    if init == "random":
        return rows.points(rng.choice(rows.count, clusters, replace=False))
    tight = (low.min() > mean / 2 or high.max() < 1.5 * mean) and np.ptp(low) <= 1 and np.ptp(high) <= 1
    everything = rows.block(np.arange(rows.count))
    if init == "auto" and not rows.sparse and (clusters > MANY_CLUSTERS or (tight and rows.narrow)):
        return _bisect(everything, clusters, low.mean() / rows.supply.mean(), high.mean() / rows.supply.mean(), rng)
    from sklearn.cluster import kmeans_plusplus

    weight = rows.weight if rows.weight.any() else None
    return kmeans_plusplus(everything, clusters, sample_weight=weight, random_state=int(rng.integers(2**31)))[0]


def halves(points: Any, rng: np.random.Generator) -> Floats:
    """Each point's signed distance, up to a factor, from a plane that 2-means finds. The points may be sparse."""
    size = points.shape[0]
    mean = np.ones(size) @ points / size
    squares = (points * points) @ np.ones(len(mean)) - 2 * (points @ mean) + mean @ mean
    far = np.arange(size) == np.argmax(squares * rng.random(size) ** 2)
    one = far @ points
    side = points @ (one - mean) - mean @ (one - mean)
    for _ in range(SPLIT_ROUNDS):
        beyond = side > 0
        number = np.count_nonzero(beyond)
        if not 0 < number < size:
            break
        one = beyond @ points / number
        other = (size * mean - number * one) / (size - number)
        side = points @ (one - other) - (one + other) @ (one - other) / 2
    return side


def _bisect(points: Floats, clusters: int, low: float, high: float, rng: np.random.Generator) -> Floats:
    """Split by 2-means again and again, giving each side as many clusters as it needs and can fill."""
    centres, pending = [], [(points, clusters)]
    while pending:
        points, clusters = pending.pop()
        if clusters == 1:
            centres.append(points.mean(axis=0))
            continue
        side = halves(points, rng)
        points, size = points[np.argsort(side)], len(points)
        natural = min(max(np.count_nonzero(side < 0), 1), size - 1)
        needs = [len(part) * np.sqrt(part.var(axis=0).sum()) for part in (points[:natural], points[natural:])]
        share = needs[0] / sum(needs) if sum(needs) else natural / size
        left = np.arange(1, clusters)
        right = clusters - left
        cuts = np.clip(
            natural, np.maximum(left * low, size - right * high), np.minimum(left * high, size - right * low)
        )
        best = np.argmin(np.abs(cuts - natural) / size + 0.01 * np.abs(left / clusters - share))
        cut = min(max(round(cuts[best]), left[best]), size - right[best])
        pending += [(points[:cut], int(left[best])), (points[cut:], int(right[best]))]
    return np.array(centres)
