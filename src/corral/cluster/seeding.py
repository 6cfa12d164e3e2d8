"""First centres."""

import numpy as np

from corral.cluster.rows import Rows, squared_lengths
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


def halves(points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Each point's signed distance, up to a factor, from a plane that 2-means finds; and the plane's normal."""
    offsets = points - points.mean(axis=0)
    normal = offsets[np.argmax(squared_lengths(offsets) * rng.random(len(points)) ** 2)]
    side = offsets @ normal
    for _ in range(SPLIT_ROUNDS):
        beyond = side > 0
        number = np.count_nonzero(beyond)
        if not 0 < number < len(points):
            break
        total = beyond @ offsets
        one, other = total / number, total / (number - len(points))
        normal = one - other
        side = offsets @ normal - (one + other) @ normal / 2
    return side, normal


def _bisect(points: Floats, clusters: int, low: float, high: float, rng: np.random.Generator) -> Floats:
    """Split by 2-means again and again, giving each side as many clusters as it needs and can fill."""
    centres, pending = [], [(points, clusters)]
    while pending:
        points, clusters = pending.pop()
        if clusters == 1:
            centres.append(points.mean(axis=0))
            continue
        side = halves(points, rng)[0]
        points, size = points[np.argsort(side)], len(points)
        natural = min(max(np.count_nonzero(side < 0), 1), size - 1)
        needs = [len(part) * np.sqrt(part.var(axis=0).sum()) for part in (points[:natural], points[natural:])]
        share = needs[0] / sum(needs) if sum(needs) else natural / size
        left = np.arange(1, clusters)
        right = clusters - left
        cuts = np.clip(natural, np.maximum(left * low, size - right * high), np.minimum(left * high, size - right * low))
        best = np.argmin(np.abs(cuts - natural) / size + 0.01 * np.abs(left / clusters - share))
        cut = min(max(round(cuts[best]), left[best]), size - right[best])
        pending += [(points[:cut], int(left[best])), (points[cut:], int(right[best]))]
    return np.array(centres)
