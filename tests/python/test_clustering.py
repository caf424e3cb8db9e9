"""From draws to leaves, a tree and one distribution, on draws made up for each rule."""

from itertools import permutations

import numpy as np
import pytest
from scipy.cluster import hierarchy
from sklearn.metrics import adjusted_rand_score, silhouette_score

from stickmix.clustering import (
    Agglomeration,
    ClusterTree,
    Levels,
    NeighbourGraph,
    consensus_leaves,
    grow_tree,
    load_weights,
    majority_links,
    most_voted,
)
from stickmix.clustering._leaves import _fragments, _ward_groups
from stickmix.policy import POLICY


def chained(chances, shares):
    """The last leaf joins the first one, and then the others do in turn."""
    merges = np.array([[0, leaf] for leaf in range(len(shares) - 1, 0, -1)])
    return ClusterTree.of(merges, np.array(chances), np.array(shares) / np.sum(shares))


def test_supports_and_the_level_are_read_from_the_distribution():
    tree = chained([0.1, 0.2, 0.4, 0.25, 0.05], [1, 1, 1, 1])
    assert tree.best_level == 3
    assert tree.levels == pytest.approx({1: 0.1, 2: 0.2, 3: 0.4, 4: 0.25, 5: 0.05})
    assert tree.support == pytest.approx([0.3, 0.7, 0.9])
    assert hierarchy.is_valid_linkage(tree.linkage)
    assert tree.linkage[:, 2] == pytest.approx(-np.log(1 - tree.support))


def test_confusion_falls_on_the_clusters_that_may_merge_and_swallows_none():
    tree = chained([0, 0.4, 0.6], [90, 3, 10])
    shares = tree.confusion()[np.ix_(*[tree.leaf_clusters(3)] * 2)]
    np.testing.assert_allclose(shares, [[0.96, 0, 0.04], [0, 1, 0], [0.2, 0, 0.8]])
    np.testing.assert_array_equal(chained([0, 0, 1.0], [90, 3, 10]).confusion(), np.eye(3))


def test_suggested_counts_are_supported_and_unlike_each_other():
    shares = [30, 30, 30, 0.01, 0.01]
    assert chained([0, 0.2, 0.35, 0.25, 0.2], shares).suggested_counts(3) == [3, 2]
    assert chained([0.2, 0.2, 0.6, 0, 0], shares).suggested_counts(3) == [3, 2]
    assert chained([0, 0, 1.0, 0, 0], shares).suggested_counts(3) == [3]
    assert chained([0, 0, 1.0, 0, 0], shares).suggested_counts(2) == [2, 3]


def test_leaves_recover_groups_that_every_draw_gets_wrong():
    rng, truth = np.random.default_rng(0), np.arange(8).repeat(50)
    draws = []
    for merged in range(8):
        labels = np.where(truth == merged, (merged + 1) % 8, truth)
        draws.append(np.where(rng.random(400) < 0.05, rng.choice(labels, 400), labels))
    draws.append(np.where(rng.random(400) < 0.2, rng.integers(8, size=400), truth))
    assert max(adjusted_rand_score(own, truth) for own in draws) < 0.85
    assert adjusted_rand_score(consensus_leaves(np.array(draws)), truth) > 0.98


def test_votes_by_cell_are_those_by_row():
    rng = np.random.default_rng(0)
    draws = rng.integers(300, size=(9, 200))[:, rng.integers(200, size=1000)]
    votes = rng.random((9, 300, 5))
    plain = sum(own[labels] for own, labels in zip(votes, draws, strict=True)).argmax(axis=1)
    assert most_voted(votes, list(draws)).tolist() == plain.tolist()


def test_a_component_is_linked_to_its_majority_and_to_groups_that_have_none():
    table = np.array([[5, 1, 0, 0], [0, 3, 3, 0], [2, 6, 0, 2], [0, 0, 0, 0]])
    components, groups = np.divmod(np.arange(table.size).repeat(table.ravel()), 4)
    expected = [[1, 0, 0, 0], [0, 0.5, 0.5, 0], [0, 0.75, 0, 0.25], [0, 0, 0, 0]]
    assert majority_links(components, groups, 4).tolist() == expected


def test_a_rare_component_keeps_its_fragment_among_very_many_larger_cells():
    rng = np.random.default_rng(0)
    pieces = _fragments([np.r_[0, 0, 1 + rng.integers(2, size=5000)] for _ in range(9)])
    assert pieces.max() >= POLICY.most_fragments / 2
    assert np.flatnonzero(pieces == pieces[0]).tolist() == [0, 1]


def test_fragments_are_joined_as_by_scipys_ward():
    rng = np.random.default_rng(0)
    fragments, draws = np.arange(30).repeat(40), list(rng.integers(4, size=(20, 1200)))
    means = np.hstack([np.eye(4)[own] for own in draws]).reshape(30, 40, -1).mean(axis=1)
    plain = hierarchy.cut_tree(hierarchy.ward(means), 6).ravel()
    assert adjusted_rand_score(_ward_groups(fragments, draws, 6), plain) == 1


LEAVES = np.arange(360) % 6
POINTS = np.c_[[0, 1, 9, 10, 14, 40], np.zeros(6)][LEAVES]
POINTS = POINTS + np.random.default_rng(0).standard_normal((360, 2))
GRAPH = NeighbourGraph(POINTS, LEAVES[None])


def test_the_levels_features_are_those_worked_out_afresh():
    levels, merges = Levels.of(Agglomeration(GRAPH, LEAVES, LEAVES[None]), load_weights().merge)
    tree, points = ClusterTree.of(merges, np.full(6, 1 / 6), np.full(6, 1 / 6)), GRAPH.points
    for count in range(2, 7):
        labels = tree.leaf_clusters(count)[LEAVES]
        afresh = Agglomeration(GRAPH, labels, LEAVES[None]).partition_features()
        means = np.array([points[labels == k].mean(axis=0) for k in range(count)])
        plain = {
            "silhouette": silhouette_score(points, labels),
            "explained_variance": means[labels].var(axis=0).sum() / points.var(axis=0).sum(),
            "modularity": afresh["modularity"],
        }
        found = {name: levels.partitions[name][count - 1] for name in plain}
        assert found == pytest.approx(plain, abs=1e-6)


def test_a_pairs_edges_are_those_of_its_leaves_after_any_joins():
    groups, edges = Agglomeration(GRAPH, LEAVES, LEAVES[None]), GRAPH.contacts(LEAVES)["edges"]
    for _ in groups.merges(lambda features: -features["distance"]):
        for a, b in permutations(np.unique(groups.groups), 2):
            plain = edges[np.ix_(groups.groups == a, groups.groups == b)].sum()
            rows = [np.sum(groups.groups[LEAVES] == own) for own in (a, b)]
            association = np.log((plain + 0.1) * len(LEAVES) / np.prod(rows))
            assert groups.pair_features(a, b)["association"] == pytest.approx(association)


def test_the_tree_follows_its_weights():
    def best_level(weights):
        return grow_tree(GRAPH, LEAVES, LEAVES[None], np.full(6, 1 / 6), weights).best_level

    shipped = load_weights()
    assert best_level(shipped) == 4
    assert best_level(shipped._replace(level={"explained_variance": 1})) == 6
