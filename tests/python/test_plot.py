"""What the plots draw is what the models say."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.integrate import trapezoid

import stickmix as sm

pytestmark = pytest.mark.filterwarnings("error", "ignore::stickmix.ConvergenceWarning")


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def frame():
    truth = np.repeat([0, 1, 2], [50, 40, 30])
    rows = np.random.default_rng(0).normal(size=(120, 3)) + 9 * np.eye(3)[truth]
    frame = pd.DataFrame(rows * [1, 100, 1], columns=["a", "$b_{$", "c"])
    frame.loc[3, "a"] = np.nan
    return frame.assign(kind=pd.Categorical(np.array(["$x^$", "y", "y"])[truth]))


@pytest.fixture(scope="module")
def model(frame):
    return sm.DPMixture(iterations=150, random_state=0).fit(frame)


def dots(ax):
    return np.vstack([marks.get_offsets() for marks in ax.collections])


def test_ellipses_are_the_models(model, frame, ax):
    assert sm.plot.clusters(model, frame, columns=["c", 1], ax=ax) is ax
    assert sorted(map(tuple, dots(ax))) == sorted(map(tuple, frame.iloc[:, [2, 1]].to_numpy()))
    assert len(ax.patches) == model.n_clusters_ == 3
    for k, ellipse in enumerate(ax.patches):
        rim = (
            ellipse.get_patch_transform().transform([[1, 0], [0.6, 0.8]]) - model.means_[k, [2, 1]]
        )
        precision = np.linalg.inv(model.covariances_[k][np.ix_([2, 1], [2, 1])])
        np.testing.assert_allclose((rim @ precision * rim).sum(axis=1), 5.9915, rtol=1e-4)


@pytest.mark.parametrize("columns", [None, "a", ["kind", "$b_{$"], ["a", "kind"]])
def test_every_row_is_drawn_and_names_stay_text(model, frame, columns, ax):
    sm.plot.clusters(model, frame, columns=columns, ax=ax)
    ax.figure.draw_without_rendering()  # would fail on the names as formulas
    assert dots(ax).shape == (120, 2) and np.isfinite(dots(ax)).all()


def test_the_dendrogram_has_every_leaf_and_the_sure_splits(model, ax):
    assert sm.plot.dendrogram(model, ax=ax) is ax
    assert sorted(dots(ax)[:, 0]) == list(range(model.tree_.n_leaves))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["0", "1", "2"]
    supports = model.tree_.support[-2:]
    assert [text.get_text() for text in ax.texts][-2:] == [f"{own:.0%}" for own in supports]
    assert min(supports) > 0.95


def test_similarity_covers_the_copies_of_rows(frame, ax):
    copied = sm.DPMixture(iterations=40, random_state=0).fit(pd.concat([frame, frame]))
    assert copied.chain_.n_rows < 240
    assert sm.plot.similarity(copied, ax=ax).images[0].get_array().shape == (240, 240)


def test_the_projection_finds_clusters_among_noise(ax):
    X = np.random.default_rng(0).normal(size=(400, 8))
    X[:200, 5] += 12
    model = sm.CEC(init=X[[0, -1]]).fit(X)
    across = np.sort(dots(sm.plot.clusters(model, X, ax=ax))[:, 0])
    assert np.diff(across).argmax() == 199
    assert ax.get_xlabel().startswith("direction 1 (x5")


def test_other_rows_get_their_own_colours(model, frame):
    def colours(X):
        ax = sm.plot.clusters(model, X, columns=[1, 2], ax=Figure().add_subplot())
        marks = ax.collections[0]
        return dict(zip(marks.get_offsets()[:, 0], map(tuple, marks.get_facecolors()), strict=True))

    assert colours(frame[::-1]) == colours(frame)


def test_a_sample_keeps_a_tiny_cluster(ax):
    X = np.random.default_rng(0).normal(size=(50_000, 2))
    X[:4] += 100
    model = sm.CEC(init=X[[0, -1]], min_size=3).fit(X)
    drawn = dots(sm.plot.clusters(model, X, max_rows=100, ax=ax))
    assert len(drawn) <= 104 and (drawn[:, 0] > 50).sum() == 4
    curve = sm.plot.density(model, X[:1000], ax=Figure().add_subplot())
    assert curve.get_xlim()[1] < 10 and "outliers" in curve.get_title("right")


def test_density_is_the_marginal_in_its_band(model, frame, ax):
    grid, curve = sm.plot.density(model, column="c", ax=ax).lines[0].get_data()
    rows = pd.DataFrame(np.nan, range(len(grid)), frame.columns).assign(c=grid)
    np.testing.assert_allclose(curve, np.exp(model.score_samples(rows)))
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    np.testing.assert_allclose(np.unique(band), np.unique(np.exp(model.score_band(rows))))
    assert trapezoid(curve, grid) == pytest.approx(1, abs=0.02)


def test_density_of_categories_and_of_cec(model, frame, ax):
    chances = sm.plot.density(model, frame, column="kind", ax=ax).lines[-1].get_ydata()
    assert chances.sum() == pytest.approx(1) and chances[0] < chances[1]
    X = frame[["c"]]
    cec = sm.CEC(2, random_state=0).fit(X)
    grid, curve = sm.plot.density(cec, X["c"], ax=Figure().add_subplot()).lines[0].get_data()
    np.testing.assert_allclose(curve, np.exp(cec.score_samples(pd.DataFrame({"c": grid}))))


def test_similarity_is_ordered_by_cluster(model, ax):
    draws = np.array([[0, 1, 0, 1, 0], [5, 7, 5, 7, 5], [0, 1, 0, 0, 0]])
    image = sm.plot.similarity(draws, ax=ax).images[0].get_array()
    assert (image[:3, :3] == 1).all() and image[3, 4] == pytest.approx(2 / 3)
    sampled = sm.plot.similarity(model, max_rows=30, ax=Figure().add_subplot())
    assert 30 <= len(sampled.images[0].get_array()) < 40


def test_bars_and_traces(model):
    def drawn(plot, *arguments):
        return plot(*arguments, ax=Figure().add_subplot())

    def heights(plot, source):
        return [bar.get_height() for bar in drawn(plot, source).patches]

    assert heights(sm.plot.n_clusters, model) == list(model.n_clusters_posterior_.values())
    assert heights(sm.plot.stick_weights, model) == list(model.weights_)
    assert heights(sm.plot.stick_weights, [[0.5, 0.5], [1, 0]]) == [0.75, 0.25]
    assert sum(heights(sm.plot.stick_weights, model.chain_)) == pytest.approx(1)
    line = drawn(sm.plot.trace, model, "log_posterior").lines[0]
    assert np.array_equal(line.get_data(), [model.chain_.iterations, model.chain_.log_posterior])
    chain = sm.Neal8(np.arange(5.0), random_state=0).run(9000, 0)
    values = drawn(sm.plot.trace, chain, "log_posterior").lines[0].get_ydata()
    assert len(values) < 9000 and np.ptp(values) == np.ptp(chain.log_posterior)


def test_a_new_figure_is_made_without_axes():
    ax = sm.crp_graph_2d([[0, 1], [2, 3], [4, 5]], [7, 7, 9])
    assert [text.get_text() for text in ax.get_legend().texts] == ["table 7", "table 9"]
    assert ax.figure is plt.gcf() and len(dots(ax)) == 3
    plt.close()


def test_bad_arguments_are_named_before_a_figure_opens(model, frame):
    figures = plt.get_fignums()
    for words, call in {
        "not fitted": lambda: sm.plot.clusters(sm.CEC(), frame),
        "no column 'z'": lambda: sm.plot.clusters(model, frame, columns="z"),
        "cannot be projected": lambda: sm.plot.clusters(model, frame, columns=[0, 1, 3]),
        "level": lambda: sm.plot.density(model, level=95),
        "'log_posterior'": lambda: sm.plot.trace(model, "z"),
        "a sampler or a Chain": lambda: sm.plot.n_clusters(sm.CEC()),
        "integer labels": lambda: sm.plot.similarity(np.eye(3)),
        "weights from 0": lambda: sm.plot.stick_weights([np.nan]),
        "ax must": lambda: sm.plot.trace(model, ax=[]),
    }.items():
        with pytest.raises((TypeError, ValueError), match=words):
            call()
    assert plt.get_fignums() == figures


def test_regimes_are_drawn_with_the_other_covariates_taken_out(ax):
    random = np.random.default_rng(0)
    X = random.uniform(1, 9, (200, 2))
    slopes = np.where(np.arange(200) < 120, 3, -3)
    y = slopes * X[:, 1] + X[:, 0] + random.normal(0, 0.1, 200)
    model = sm.DPRegressor(iterations=100, random_state=0).fit(X, y)
    sm.plot.regimes(model, X, y, ax=ax)
    assert ax.get_xlabel() == "x1"
    for slope, dots, line in zip((3, -3), ax.collections, ax.lines, strict=False):
        for x, height in (dots.get_offsets().T, line.get_data()):
            np.testing.assert_allclose(height, slope * x + X[:, 0].mean(), atol=0.4)
    with pytest.raises(ValueError, match="inconsistent"):
        sm.plot.regimes(model, X, y[1:])


def test_a_cluster_keeps_its_number_when_a_warm_start_loses_another(ax):
    X = (
        np.random.default_rng(0).normal(size=(240, 2))
        + np.repeat([0, 10, 20], [100, 80, 60])[:, None]
    )
    model = sm.DPMixture(warm_start=True, iterations=100, random_state=0).fit(X).fit(X[100:])
    sm.plot.clusters(model, X[100:], ax=ax)
    assert {text.get_text(): round(text.xy[0]) for text in ax.texts} == {"1": 10, "2": 20}
    assert {tick.get_text() for tick in sm.plot.dendrogram(model).get_xticklabels()} == {"1", "2"}
