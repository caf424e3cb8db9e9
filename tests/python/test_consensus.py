"""From the trees of several draws to one, on draws made up for each rule."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster.hierarchy import is_valid_linkage
from sklearn.metrics import adjusted_rand_score

from stickmix.policy import POLICY
from stickmix.posterior._consensus import consensus, doubt, level_probabilities
from stickmix.posterior._draw_tree import DrawTree
from stickmix.posterior._fragments import fragments
from stickmix.posterior._tree import pruned

SURE = 100.0


def draw_tree(leaves, log_odds=SURE):
    """Components join the first one in turn. By default each is a cluster."""
    count, neighbours = leaves.max() + 1, np.roll(np.arange(len(leaves)), 1)[:, None]
    merges = np.c_[[0, *range(count, 2 * count - 2)], range(1, count)]
    return DrawTree(np.arange(count), leaves, neighbours, merges, np.full(count - 1, log_odds))


def joined(draws, leaves):
    trees = [draw_tree(np.unique(own, return_inverse=True)[1][leaves]) for own in draws]
    return consensus(trees, leaves, np.ones(len(leaves)), level_probabilities(trees))


def test_a_split_is_made_if_likelier_than_not_whatever_count_is_likeliest():
    leaves = np.arange(5).repeat(10)
    none, first, second = [0, 0, 2, 2, 4], [0, 1, 2, 2, 4], [0, 0, 2, 3, 4]
    tree = joined([first, second, none], leaves)
    assert tree.levels == pytest.approx({3: 1 / 3, 4: 2 / 3})
    doubtful = 1 / (1 + 2 * POLICY.unsplit_weight)
    assert tree.support == pytest.approx([doubtful, doubtful, 1, 1])
    assert tree.best_level == 3
    tree = joined([first, first, second, none], leaves)
    assert adjusted_rand_score(tree.leaf_clusters(tree.best_level), first) == 1


def test_a_draw_with_one_component_says_less_against_a_split_than_one_with_two():
    leaves = np.arange(3).repeat(10)
    split, unsplit = draw_tree(leaves), draw_tree(leaves // 2)
    merged = draw_tree(leaves, [-SURE, SURE])

    def support(other):
        return consensus([split, other], leaves, np.ones(30), {2: 0.5, 3: 0.5}).support.min()

    assert support(merged) == pytest.approx(0.5)
    assert support(unsplit) == pytest.approx(1 / (1 + POLICY.unsplit_weight))


def test_the_count_is_never_one_that_the_draws_rule_out():
    each_splits_one = [[0, 1, 2, 2, 4, 4], [0, 0, 2, 3, 4, 4], [0, 0, 2, 2, 4, 5]]
    tree = joined(each_splits_one, np.arange(6).repeat(10))
    assert np.sum(tree.support > 0.5) == 2
    assert tree.best_level == 4


def test_a_merge_that_hangs_on_the_weights_is_in_doubt():
    tree = draw_tree(np.arange(2).repeat(10))
    swayed = replace(tree, alternatives=[(tree.merges, -tree.log_odds)])
    assert (tree.together[0, 1], swayed.together[0, 1]) == pytest.approx((0, 0.5))


def test_fragments_recover_groups_that_every_draw_gets_wrong():
    rng, truth = np.random.default_rng(0), np.arange(8).repeat(50)
    draws = []
    for merged in range(8):
        labels = np.where(truth == merged, (merged + 1) % 8, truth)
        labels = np.where(rng.random(400) < 0.05, rng.choice(labels, 400), labels)
        draws.append(np.unique(labels, return_inverse=True)[1])
    assert max(adjusted_rand_score(own, truth) for own in draws) < 0.85
    assert adjusted_rand_score(fragments(draws), truth) > 0.98


def test_a_rare_component_keeps_its_fragment_among_very_many_larger_cells():
    rng = np.random.default_rng(0)
    draws = [np.r_[0, 0, 1 + rng.integers(2, size=5000)] for _ in range(9)]
    pieces = fragments(draws)
    assert pieces.max() >= POLICY.most_fragments / 2
    assert np.flatnonzero(pieces == pieces[0]).tolist() == [0, 1]


@pytest.mark.parametrize("n_leaves", [2, 5, 12])
def test_a_pruned_tree_has_the_same_cuts(n_leaves):
    rng = np.random.default_rng(0)
    whole = joined(rng.integers(5, size=(7, 12)), np.arange(12).repeat(np.arange(3, 15)))
    tree, groups = pruned(whole, n_leaves), whole.leaf_clusters(n_leaves)
    assert is_valid_linkage(tree.linkage)
    assert tree.linkage[-1, 3] == n_leaves
    for count in range(1, n_leaves + 1):
        ours, theirs = tree.leaf_clusters(count), whole.leaf_clusters(count)
        assert adjusted_rand_score(ours[groups], theirs) == 1
        shares = np.bincount(ours, tree.leaf_shares), np.bincount(theirs, whole.leaf_shares)
        np.testing.assert_allclose(*np.sort(shares))


def test_doubt_falls_on_the_clusters_that_may_merge_and_swallows_none():
    clusters = np.arange(3).repeat([90, 10, 3])
    shares = doubt([draw_tree(clusters, [0, SURE])], clusters, np.ones(103))
    expected = [[0.95, 0.05, 0], [0.25, 0.75, 0], [0, 0, 1]]
    np.testing.assert_allclose(shares, expected)


def test_no_doubt_is_added_by_a_sure_split_or_by_a_shared_component():
    clusters = np.arange(3).repeat(10)
    assert doubt([draw_tree(clusters), draw_tree(clusters // 2)], clusters, np.ones(30)) is None
