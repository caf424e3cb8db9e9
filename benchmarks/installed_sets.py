"""How well DPMixture's defaults find the labels of the sets that come with scikit-learn."""

import numpy as np
from labelled_sets import INSTALLED, load, score
from printing import print_table
from sklearn.cluster import HDBSCAN
from sklearn.mixture import BayesianGaussianMixture
from sklearn.preprocessing import scale

import stickmix as sm


def cells(name: str) -> list[object]:
    rows, labellings = load("installed", name, 0)
    fits = [sm.DPMixture(random_state=seed).fit(rows) for seed in range(2)]
    peers = [
        HDBSCAN(max(5, len(rows) // 100), copy=True),
        BayesianGaussianMixture(n_components=30, max_iter=500, random_state=0),
    ]
    scores = [np.mean([score(labellings, fit.labels_) for fit in fits])]
    scores += [score(labellings, peer.fit_predict(scale(rows))) for peer in peers]
    return [name, labellings[0].max() + 1, fits[0].n_clusters_, *(f"{x:.2f}" for x in scores)]


if __name__ == "__main__":
    headings = ["set", "groups", "found", "stickmix", "HDBSCAN", "scikit-learn"]
    print_table(headings, map(cells, INSTALLED))
