"""Every fast path is held against the definitions, written plainly here."""

import _thread
import json
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from runs import use_path

from stickmix import partitions
from stickmix._common import memory

LOSSES = ["vi", "binder"]


def noisy_draws(n_draws, n_rows, n_clusters=4, noise=0.2, seed=0):
    """Draws with stray rows, new clusters, merges and label switching."""
    rng = np.random.default_rng(seed)
    draws = np.tile(rng.integers(n_clusters, size=n_rows), (n_draws, 1))
    restless = rng.random(n_rows) < 0.7
    for draw in draws:
        strays = restless & (rng.random(n_rows) < noise)
        draw[strays] = rng.integers(n_clusters + 2, size=strays.sum())
        if rng.random() < 0.3:
            draw[draw == 1] = 0
        draw[:] = rng.permutation(n_clusters + 2)[draw]
    return draws


def overlapping_draws(n_draws, n_rows, n_clusters, seed=0):
    """Rows on a line, which go to nearby centres that wander."""
    rng = np.random.default_rng(seed)
    rows = rng.uniform(0, n_clusters, (n_rows, 1))
    centres = np.arange(n_clusters) + rng.normal(0.5, 0.3, (n_draws, 1, n_clusters))
    scores = rng.gumbel(size=(n_draws, n_rows, n_clusters)) - 4 * (rows - centres) ** 2
    return scores.argmax(axis=2)


def together(labels):
    return (labels[..., :, None] == labels[..., None, :]).astype(np.int64)


def plain_least_squares(draws):
    counts = sum(together(draw) for draw in draws)
    return np.argmin([((len(draws) * together(draw) - counts) ** 2).sum() for draw in draws])


def plain_distance(a, b, loss):
    """Either argument may be a stack of partitions."""
    a, b = together(a), together(b)
    if loss == "binder":
        return (a != b).mean(axis=(-2, -1))
    return np.log2(a.sum(-1) * b.sum(-1) / (a * b).sum(-1) ** 2).mean(axis=-1)


def all_partitions(n_rows):
    found = [[0]]
    for _ in range(n_rows - 1):
        found = [[*labels, label] for labels in found for label in range(max(labels) + 2)]
    return np.array(found)


# Many draws of few rows are summed over pairs of rows, and the others over pairs of draws.
SHAPES = [(1, 1), (1, 7), (2, 30), (256, 9), (257, 12), (700, 40), (12, 500), (40, 400)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n_clusters", "noise"), [(1, 0.02), (4, 0.2), (60, 0.1), (300, 1)])
def test_least_squares_is_the_frobenius_minimiser(shape, n_clusters, noise):
    draws = noisy_draws(*shape, n_clusters, noise)
    assert partitions.least_squares(draws) == plain_least_squares(draws)


@pytest.mark.parametrize("shape", [(30, 8), (6, 600)])
def test_least_squares_takes_the_first_of_ties(shape):
    draws = noisy_draws(*shape)
    assert partitions.least_squares(np.vstack([draws, 9 - draws])) == plain_least_squares(draws)


def test_least_squares_weighs_a_million_rows_without_overflow():
    draws = noisy_draws(20, 50)
    repeated = (np.repeat(draw, 20_000) for draw in draws)
    assert partitions.least_squares(repeated) == plain_least_squares(draws)


@pytest.mark.parametrize("path", ["portable", "avx2", "avx512"])
def test_every_vector_path_counts_pairs_exactly(path, monkeypatch):
    draws = noisy_draws(600, 50)
    use_path(monkeypatch, path)
    np.testing.assert_array_equal(partitions.similarity(draws), together(draws).mean(axis=0))
    assert partitions.least_squares(draws) == plain_least_squares(draws)


@pytest.mark.parametrize("rows", [[7, 2, 2, -1], np.arange(20) % 3 == 0, range(5)])
def test_similarity_of_chosen_rows(rows):
    draws = noisy_draws(30, 20)
    whole = together(draws).mean(axis=0)
    np.testing.assert_array_equal(partitions.similarity(draws, rows), whole[rows][:, rows])


def test_similarity_refuses_before_reading_the_draws(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 2**30)
    draws = iter(np.zeros((3, 20_000), int))
    with pytest.raises(MemoryError, match=r"20,000 rows needs 3\.7 GiB .* rows="):
        partitions.similarity(draws)
    assert partitions.similarity(draws, rows=[0, 19_999]).tolist() == [[1, 1], [1, 1]]


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("n_clusters", [1, 5, 80])
def test_expected_loss_follows_the_definition(loss, n_clusters):
    draws = noisy_draws(25, 80, noise=0.03)
    labels = np.random.default_rng(1).integers(n_clusters, size=80) * -7
    expected = plain_distance(labels, draws, loss).mean()
    assert partitions.expected_loss(labels, draws, loss) == pytest.approx(expected, rel=1e-12)
    assert partitions.expected_loss(draws[0], [5 - draws[0]], loss) == 0


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("n_rows", "seed"), [(1, 0), (2, 0), (5, 1), (7, 2), (7, 3), (9, 4)])
def test_estimate_is_the_enumerated_optimum(loss, n_rows, seed):
    draws = noisy_draws(11, n_rows, 3, 0.6, seed)
    candidates = all_partitions(n_rows)
    least = np.mean([plain_distance(candidates, draw, loss) for draw in draws], axis=0).min()
    labels = partitions.estimate(draws, loss, random_state=0)
    assert plain_distance(labels, draws, loss).mean() == pytest.approx(least, abs=1e-12)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("draws", [noisy_draws(20, 40, 4, 0.7), overlapping_draws(20, 40, 6)])
def test_no_move_merge_or_draw_beats_the_estimate(loss, draws):
    labels = partitions.estimate(draws, loss, random_state=0)
    rows, clusters = np.arange(len(labels)), range(labels.max() + 2)
    moves = [np.where(rows == row, to, labels) for row in rows for to in clusters]
    merges = [np.where(labels == old, to, labels) for old in clusters for to in clusters]
    rivals = np.array([*moves, *merges, *draws])
    least = np.mean([plain_distance(rivals, draw, loss) for draw in draws], axis=0).min()
    assert plain_distance(labels, draws, loss).mean() <= least + 1e-12


@pytest.mark.parametrize("loss", LOSSES)
def test_estimate_recovers_a_partition_that_no_draw_holds(loss):
    rng = np.random.default_rng(0)
    truth = np.repeat(np.arange(30), np.arange(130, 100, -1))
    strays = rng.random((400, len(truth))) < 0.15
    draws = np.where(strays, rng.integers(40, size=strays.shape), truth)
    np.testing.assert_array_equal(partitions.estimate(draws[:, ::-1], loss, 0), truth[::-1])


def test_rows_that_belong_nowhere_stay_alone():
    draws = np.random.default_rng(0).integers(5, size=(200, 1000))
    draws[:, :500] = np.arange(500) % 5
    sizes = np.bincount(partitions.estimate(draws, "binder", 0))
    assert sizes.tolist() == [100] * 5 + [1] * 500


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("level", "n_inside"), [(0.07, 7), (0.5, 50), (0.951, 96), (1, 100)])
def test_credible_ball_follows_the_definition(loss, level, n_inside):
    draws = noisy_draws(100, 40, noise=0.08)
    ball = partitions.credible_ball(draws[0], draws, level, loss)
    distances = plain_distance(draws[0], draws, loss)
    np.testing.assert_allclose(ball.distances, distances, atol=1e-12)
    assert ball.radius == pytest.approx(np.sort(distances)[n_inside - 1])

    inside = distances <= ball.radius + 1e-12
    counts = np.array([len(set(draw)) for draw in draws])
    for bound, eligible in [
        (ball.upper, inside & (counts == counts[inside].min())),
        (ball.lower, inside & (counts == counts[inside].max())),
        (ball.horizontal, inside),
    ]:
        assert plain_distance(bound, draws[eligible], loss).min() == 0
        assert plain_distance(bound, draws[0], loss) == pytest.approx(distances[eligible].max())
        assert (np.diff(np.bincount(bound)) <= 0).all()


def test_entropy():
    assert partitions.entropy([9, 9, -1, 4]) == 1.5
    assert str(partitions.entropy([3, 3])) == "0.0"


def test_reference_results(shared):
    reference = json.loads((shared / "reference/partition_results.json").read_text())
    draws = np.array(reference["draws"])
    assert partitions.least_squares(draws) == reference["least_squares_index"]
    ball = partitions.credible_ball(reference["vi"]["labels"], draws)
    assert ball.radius == pytest.approx(reference["vi_ball_radius_95"], abs=1e-10)
    for loss in LOSSES:
        labels, expected = reference[loss]["labels"], reference[loss]["expected_loss"]
        assert partitions.expected_loss(labels, draws, loss) == pytest.approx(expected, abs=1e-10)
        ours = partitions.estimate(draws, loss, random_state=0)
        assert partitions.expected_loss(ours, draws, loss) <= expected + 1e-10


def all_results(make_draws, labels, n_jobs=None):
    return [
        partitions.least_squares(make_draws(), n_jobs=n_jobs),
        partitions.similarity(make_draws(), n_jobs=n_jobs),
        partitions.estimate(make_draws(), random_state=3, n_jobs=n_jobs),
        partitions.expected_loss(labels, make_draws(), n_jobs=n_jobs),
        partitions.credible_ball(labels, make_draws(), n_jobs=n_jobs).lower,
    ]


@pytest.mark.parametrize(
    "convert",
    [
        lambda draws: (draws - 3).astype(np.int8),
        lambda draws: draws.astype(">u2"),
        lambda draws: (draws << 29).astype(np.uint32),
        lambda draws: (draws - 4) << 61,
        lambda draws: draws.astype(np.uint64) << np.uint64(61),
        np.asfortranarray,
        pd.DataFrame,
        np.ndarray.tolist,
        lambda draws: (draw for draw in draws),
    ],
)
def test_any_labels_in_any_container_give_the_same_results(convert):
    draws = noisy_draws(30, 25)
    expected = all_results(lambda: draws, draws[0])
    np.testing.assert_equal(all_results(lambda: convert(draws), draws[0]), expected)


@pytest.mark.parametrize("shape", [(600, 300), (20, 900)])
def test_threads_change_nothing(shape):
    draws = overlapping_draws(*shape, 7)
    one, three = (all_results(lambda: draws, draws[0], n_jobs) for n_jobs in (1, 3))
    np.testing.assert_equal(three, one)


def test_narrow_labels_are_not_widened_all_at_once():
    draws = np.zeros((400, 50_000), np.int8)
    tracemalloc.start()
    partitions.least_squares(draws)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < draws.nbytes / 2


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_search_that_would_take_hours(n_jobs):
    draws = overlapping_draws(100, 1000, 8)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, _thread.interrupt_main).start()
        partitions.estimate(draws, n_runs=10**6, n_jobs=n_jobs)


@pytest.mark.parametrize(
    ("draws", "error", "words"),
    [
        (np.zeros((2, 3)), TypeError, "draws must hold integers"),
        (np.zeros(3, int), ValueError, "draws must be a 2-D array"),
        (np.zeros((0, 3), int), ValueError, "draws is empty"),
        (np.zeros((3, 0), int), ValueError, "draws is empty"),
        ([], ValueError, "draws is empty"),
        ([0, 1, 1], TypeError, r"pass \[labels\]"),
        ([[0, 1], [0, 1, 2]], ValueError, r"draws\[1\] has 3"),
        ([["a", "b"]], TypeError, r"draws\[0\] must hold integers"),
        ([[0, [1, 2]]], ValueError, r"draws\[0\] must be a 1-D array"),
        ("run.chain", TypeError, "draws must be"),
        (None, TypeError, "draws must be"),
    ],
)
def test_bad_draws_are_named(draws, error, words):
    for function in (partitions.least_squares, partitions.similarity, partitions.estimate):
        with pytest.raises(error, match=words):
            function(draws)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda draws: partitions.estimate(draws, "rand"), "loss must be 'vi' or 'binder'"),
        (lambda draws: partitions.estimate(draws, n_runs=0), "n_runs"),
        (lambda draws: partitions.least_squares(draws, n_jobs=0), "n_jobs"),
        (lambda draws: partitions.expected_loss([0, 1], draws), "each of the 3 rows"),
        (lambda draws: partitions.credible_ball([0, 1, 1], draws, 95), "level"),
        (lambda draws: partitions.similarity(draws, [3]), "rows must be indices"),
        (lambda draws: partitions.similarity(draws, [True]), "rows, as a mask"),
        (lambda draws: partitions.entropy(draws), "labels must be a 1-D array"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call([[0, 0, 1], [0, 1, 1]])
