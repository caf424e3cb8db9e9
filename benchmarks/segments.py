"""Clusters at work. The argument is "real", "generated" or "stream"."""

import pickle
import sys
import time

import numpy as np
import pandas as pd
from labelled_sets import NO_SHARED, SHARED, reference
from printing import print_table, skip
from prior_knowledge import in_parallel
from sklearn.cluster import Birch, MiniBatchKMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.tree import DecisionTreeClassifier

import stickmix as sm

N_POPULATIONS, N_FILES, N_STREAMS, N_BATCHES, BATCH = 12, 20, 6, 50, 200


def on_real_table(name: str) -> list[float]:
    """The model, the rules and the tree see the same 70% of the rows."""
    X = reference("real_tables")["load"](name)[0]
    order = np.random.default_rng(0).permutation(len(X))[:6000]
    seen, held = np.split(order, [int(0.7 * len(order))])
    model = sm.DPMixture(n_jobs=1, random_state=0).fit(X.iloc[seen])
    novel, has_drifted = (
        np.mean(model.novelty(X.iloc[held]) > 0.99),
        model.drift(X.iloc[held]).drifted,
    )
    if model.n_clusters_ > 6:
        model = sm.DPMixture(n_clusters=6, n_jobs=1, random_state=0).fit(X.iloc[seen])
    labels, cells = model.predict(X.iloc[held]), pd.get_dummies(X).to_numpy(float)
    tree = DecisionTreeClassifier(max_leaf_nodes=max(model.n_clusters_, 2), random_state=0)
    tree.fit(cells[seen], model.labels_)
    found = model.rules().predict(X.iloc[held]), tree.predict(cells[held])
    return [*(np.mean(own == labels) for own in found), novel, has_drifted]


def print_real() -> None:
    if not SHARED.is_dir():
        skip(NO_SHARED)
    found = in_parallel(on_real_table, reference("real_tables")["NAMES"])
    rules, tree, novel, drifted = found.mean(axis=0)
    print(
        f"- The rules agree with `predict` on {rules:.1%} of the rows held out, and a decision "
        f"tree with as many leaves on {tree:.1%}.\n- Of those rows, {novel:.1%} have a novelty "
        f"over 0.99. They are called drifted for {drifted:.0%} of the {len(found)} tables."
    )


class Population:
    """Gaussian clusters of unlike shapes, and one more that lies far from them."""

    def __init__(self, seed: int) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.count, self.d = int(rng.integers(3, 7)), [3, 6, 15][seed % 3]
        centres = rng.normal(size=(self.count, self.d))
        gaps = np.linalg.norm(centres[:, None] - centres, axis=2)[np.triu_indices(self.count, 1)]
        centres *= 6 / gaps.min()
        self.centres = np.vstack(
            [centres, centres[centres[:, 0].argmax()] + 10 * np.eye(self.d)[0]]
        )
        self.spreads = rng.uniform(0.7, 1.3, self.centres.shape)
        self.shares = rng.dirichlet(np.full(self.count, 4))

    def draw(self, n_rows: int, new_share: float = 0) -> tuple[np.ndarray, np.ndarray]:
        shares = [*self.shares * (1 - new_share), new_share]
        truth = self.rng.choice(self.count + 1, n_rows, p=shares)
        noise = self.spreads[truth] * self.rng.normal(size=(n_rows, self.d))
        return self.centres[truth] + noise, truth


def on_population(seed: int) -> list[float]:
    population = Population(seed)
    model = sm.DPMixture(n_jobs=1, random_state=0).fit(population.draw(2000)[0])
    files = [population.draw(1000) for _ in range(N_FILES)]
    moved, truth = files[0]
    moved = moved + 0.5 * population.spreads[truth] * np.eye(population.d)[1]
    return [
        np.mean([model.novelty(X) > 0.99 for X, _ in files]),
        np.mean([model.drift(X).drifted for X, _ in files]),
        np.mean(model.novelty(population.draw(500, 1)[0]) > 0.99),
        model.drift(moved).columns.p_value["x1"] < 0.05,
    ]


def print_generated() -> None:
    found = in_parallel(on_population, range(N_POPULATIONS))
    names = [
        "fresh rows with a novelty over 0.99",
        "fresh files of 1,000 rows called drifted",
        "rows of a far group with a novelty over 0.99",
        "shifts of half a deviation in one column that are found",
    ]
    print_table(
        [f"on {N_POPULATIONS} generated populations", "mean", "lowest", "highest"],
        (
            [name, *(f"{f(own):.1%}" for f in (np.mean, min, max))]
            for name, own in zip(names, found.T, strict=True)
        ),
    )


def on_stream(seed: int) -> list[float]:
    """The new group arrives with batch 25, as 15% of the rows."""
    population, half = Population(seed), N_BATCHES // 2
    batches = [population.draw(BATCH, 0.15 * (turn >= half)) for turn in range(N_BATCHES)]
    X, truth = map(np.concatenate, zip(*batches, strict=True))
    model = sm.DPMixture(n_jobs=1, random_state=0)
    peers = (
        Birch(n_clusters=population.count + 1),
        MiniBatchKMeans(population.count + 1, random_state=0),
    )
    seconds, sizes, given, delay = [], [], [], np.inf
    for turn, (rows, own) in enumerate(batches):
        start = time.perf_counter()
        given.append(model.partial_fit(rows).labels_)
        seconds.append(time.perf_counter() - start)
        sizes.append(len(pickle.dumps(model)))
        for peer in peers:
            peer.partial_fit(rows)
        if turn >= half and delay == np.inf:
            is_new = given[-1] == np.bincount(given[-1][own == population.count]).argmax()
            delay = 1 + turn - half if np.mean(own[is_new] == population.count) > 0.9 else delay
    whole = sm.DPMixture(n_jobs=1, random_state=0).fit_predict(X)
    labellings = [model.predict(X), whole, *(peer.predict(X) for peer in peers)]
    growth = [np.mean(own[-10:]) / np.mean(own[half + 2 : half + 12]) for own in (seconds, sizes)]
    changed = np.mean(labellings[0] != np.concatenate(given))
    return [changed, delay, *growth, *(adjusted_rand_score(truth, own) for own in labellings)]


def print_stream() -> None:
    found = in_parallel(on_stream, range(N_STREAMS))
    changed, delay, seconds, sizes, *scores = found.T
    print(
        f"{N_STREAMS} streams of {N_BATCHES} batches of {BATCH} rows, in which a new group "
        "arrives midway.\n\n"
        f"- In the end {changed.mean():.1%} of the rows have another cluster than they were first "
        f"given, and at most {changed.max():.1%}.\n- The new group has its own cluster by its "
        f"batch {delay.max():.0f}.\n- The last ten batches take {seconds.mean():.2f} times the "
        f"time and {sizes.mean():.2f} times the memory of the ten after that.\n"
    )
    names = [
        "`partial_fit`",
        "one fit to all",
        "`Birch`, told the count",
        "`MiniBatchKMeans`, told the count",
    ]
    print_table(
        ["method", "mean ARI"],
        ([n, f"{own.mean():.3f}"] for n, own in zip(names, scores, strict=True)),
    )


if __name__ == "__main__":
    {"real": print_real, "generated": print_generated, "stream": print_stream}[sys.argv[1]]()
