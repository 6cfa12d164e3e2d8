"""The warning for a distance matrix that is passed as features."""

import warnings
from typing import Any

import numpy as np

SAMPLE = 50  # rows and columns


def warn_if_distances(X: Any, advice: str) -> None:
    """Warn if X is square and its corner is symmetric, not negative, and zero on the diagonal but not elsewhere."""
    if not isinstance(X, np.ndarray) or X.shape[0] != X.shape[1] or len(X) < 3:
        return
    corner = X[:SAMPLE, :SAMPLE]
    rounding = 1e-6 * float(corner.max())
    if rounding > 0 and corner.min() >= 0 and max(corner.diagonal().max(), np.abs(corner - corner.T).max()) <= rounding:
        message = f"X looks like a distance matrix, but its {len(X):,} columns are taken as features. {advice}"
        warnings.warn(message, UserWarning, stacklevel=3)
