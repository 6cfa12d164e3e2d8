"""What all four estimators take, and refuse, alike."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_matrix
from scipy.spatial.distance import cdist

from corral import BoundedKCenter, BoundedKMeans, BoundedKMedoids, InfeasibleError, InputError, Microaggregation
from tests.cluster.oracle import blobs

ALL = pytest.mark.parametrize("kind", [BoundedKMeans, BoundedKMedoids, BoundedKCenter, Microaggregation])
POINTS = blobs([5, 4], 2)


@ALL
def test_a_column_of_dates_is_named(kind):
    frame = pd.DataFrame(POINTS, columns=["a", "b"]).assign(born=pd.Timestamp("2020-01-01"))
    with pytest.raises(InputError, match="not numbers: born"):
        kind(2).fit(frame)


@ALL
def test_a_distance_matrix_is_noticed_despite_rounding_on_its_diagonal(kind):
    with pytest.warns(UserWarning, match="looks like a distance matrix"):
        kind(2).fit(cdist(POINTS, POINTS) + 2e-16)


@ALL
def test_a_generator_and_all_cores_but_one(kind):
    one, other = (kind(2, random_state=np.random.default_rng(0), n_jobs=n_jobs).fit(POINTS) for n_jobs in (1, -2))
    assert (one.labels_ == other.labels_).all()


def test_rows_of_a_sparse_matrix_may_be_the_first_centres():
    matrix = csr_matrix(POINTS)
    model = BoundedKMeans(2, init=matrix[:2]).fit(matrix)
    assert (model.labels_ == BoundedKMeans(2, init=POINTS[:2]).fit(POINTS).labels_).all()


def test_a_metric_s_complaints_speak_of_x():
    with pytest.raises(InputError, match=r"^X has only zeros in row 1"):
        BoundedKMedoids(2, metric="cosine").fit([[1, 2], [0, 0], [3, 1]])


def test_infinite_distances_are_blamed_when_nothing_fits():
    with pytest.raises(InfeasibleError, match="infinite distance"):
        BoundedKMedoids(2, metric="precomputed").fit(np.where(np.eye(5), 0, np.inf))
