"""One fit of k-means-constrained, as a script of its own, so that it can run under another interpreter.

Arguments: points.npy, labels.npy (written), k, size_min, size_max, seed. Prints the seconds.
"""

import sys
import time

if __name__ == "__main__":
    import numpy as np
    from k_means_constrained import KMeansConstrained

    points = np.load(sys.argv[1])
    clusters, size_min, size_max, seed = map(int, sys.argv[3:])
    start = time.perf_counter()
    model = KMeansConstrained(clusters, size_min, size_max, n_init=1, random_state=seed).fit(points)
    print(time.perf_counter() - start)
    np.save(sys.argv[2], model.labels_)
