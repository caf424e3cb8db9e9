"""The default on columns that are not Gaussian: what it takes them for, and what it then finds."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.spec._columns import Numeric
from stickmix.spec._transforms import candidates, fitted

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")

N = 600
TRUTH = np.arange(N) % 2


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def fit(X, **arguments):
    return sm.DPMixture(random_state=0, **arguments).fit(X)


def with_cells(rows, share, value):
    return np.where(np.random.default_rng(5).random(rows.shape) < share, value, rows)


RNG = np.random.default_rng(1)
APART = 8 * TRUTH[:, None] + noise(N, 2)
TABLES = {
    "unrelated-zeros": np.c_[APART, with_cells(RNG.lognormal(2, 0.6, (N, 3)), 0.5, 0)],
    "saturated": np.clip(APART, -0.5, 8.3),
    "long-tailed": np.exp(APART * 0.7),
    "counts": RNG.poisson(np.where(TRUTH[:, None] == [0, 1, 0, 1], 0.7, 14)),
    "ratings": np.clip(np.round(1.6 + 2.8 * TRUTH[:, None] + 0.7 * noise(N, 6)), 1, 5),
    "heaped": np.where(noise(N, 2, seed=3) > 0, (APART + 20).round(), (APART + 20).round(1)),
    "codes": np.c_[APART[:, 0], with_cells(APART[:, 1], 0.06, -999)],
    "heavy-tails": 16 * TRUTH[:, None] + RNG.standard_t(2, (N, 2)),
    "irrelevant": np.c_[APART, noise(N, 60, seed=2), RNG.poisson(1, (N, 3))],
    "one-row-often": APART[np.where(np.arange(N) < 200, TRUTH, np.arange(N))],
}


@pytest.mark.parametrize("name", TABLES)
def test_two_groups_are_found(name):
    model = fit(TABLES[name])
    assert model.n_clusters_ == 2
    assert adjusted_rand_score(TRUTH, model.labels_) > 0.95


@pytest.mark.parametrize("name", ["unrelated-zeros", "saturated", "long-tailed", "codes"])
def test_shifting_and_rescaling_change_nothing(name):
    plain, other = (fit(rows, iterations=60) for rows in (TABLES[name], 8 * TABLES[name] + 64))
    np.testing.assert_array_equal(plain.labels_, other.labels_)
    np.testing.assert_allclose(8 * plain.means_ + 64, other.means_, rtol=0.02)


SPEND = np.exp(APART[:, 0] / 3)
# The column, its declared type, and the values that have a probability and not a density.
COLUMNS = {
    "skewed": (SPEND, None, []),
    "rounded": ((APART[:, 0] / 0.5).round() * 2.5, None, []),
    "piled": (with_cells(SPEND + 3, 0.3, 0), None, [0]),
    "clipped": (np.clip(APART[:, 0], -0.5, 8.3), None, [-0.5, 8.3]),
    "count": (TABLES["counts"][:, 0], "count", range(400)),
    "ordinal": (TABLES["ratings"][:, 0] ** 2, "ordinal", [1, 4, 9, 16, 25]),
}


@pytest.mark.parametrize("is_relevant", [True, False], ids=["relevant", "irrelevant"])
@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_has_a_total_probability_of_one_and_samples_follow_it(name, is_relevant):
    cells, kind, atoms = COLUMNS[name]
    cells = cells if is_relevant else cells[TRUTH == 1]
    others = APART[: len(cells)] + noise(len(cells), 2, seed=4)
    model = fit(np.c_[cells, others], column_types=kind and {0: kind})
    assert (model.relevance_[0] > 0.5) == is_relevant

    def density(values):
        return np.exp(model.score_samples(np.c_[values, np.full((len(values), 2), np.nan)]))

    atoms = np.array(atoms, float) if kind == "count" else np.intersect1d(atoms, cells)
    total = density(atoms).sum() if len(atoms) else 0
    if kind is None:
        low, high = model.posterior_.predictor.spec.encoding.numeric[0].span
        grid = np.linspace(max(low, -60), min(high, 200), 6000)[1:-1]
        total += integrate.trapezoid(density(grid), grid)
    assert total == pytest.approx(1, abs=0.01)

    drawn = model.sample(4000, random_state=0)[0][:, 0]
    for quartile in np.quantile(cells, [0.25, 0.5, 0.75], method="lower"):
        assert np.mean(drawn <= quartile) == pytest.approx(np.mean(cells <= quartile), abs=0.07)
    if kind in ("count", "ordinal"):
        assert np.isin(drawn, atoms).all()
    assert drawn.min() >= 0 or cells.min() < 0


@pytest.mark.parametrize("is_relevant", [True, False], ids=["relevant", "irrelevant"])
def test_the_density_and_samples_of_a_heaped_column_are_of_the_unrounded_values(is_relevant):
    true = APART[:, 0] if is_relevant else noise(N, seed=11)
    cells = np.where(noise(N, seed=9) > 0, true.round(), true)
    model = fit(np.c_[cells, APART + noise(N, 2, seed=4)])
    assert (model.relevance_[0] > 0.5) == is_relevant

    grid = np.arange(-2000, 3000) / 100
    density = np.exp(model.score_samples(np.c_[grid, np.full((len(grid), 2), np.nan)]))
    assert integrate.trapezoid(density, grid) == pytest.approx(1, abs=0.01)
    assert density[grid == 0] == pytest.approx(density[np.abs(grid) < 0.5].mean(), rel=0.2)
    drawn = model.sample(4000, random_state=0)[0][:, 0]
    for quartile in np.quantile(true, [0.25, 0.5, 0.75]):
        assert np.mean(drawn <= quartile) == pytest.approx(np.mean(true <= quartile), abs=0.07)


def test_a_column_that_marks_only_a_rare_group_is_kept():
    truth = np.where(np.arange(4000) < 30, 3, np.arange(4000) % 3)
    rows = noise(4000, 8)
    rows[:, :3] += np.array([[0, 0, 0], [7, 0, 0], [0, 7, 0], [3.5, 3.5, 4.5]])[truth]
    model = fit(rows)
    assert "same in every cluster: x3, x4, x5, x6, x7." in repr(model.summary())
    assert model.n_clusters_ == 4 and adjusted_rand_score(truth == 3, model.labels_ == 3) > 0.9


def test_types_and_relevance_are_shown():
    frame = pd.DataFrame(
        {
            "size": APART[:, 0],
            "visits": TABLES["counts"][:, 0],
            "stars": TABLES["ratings"][:, 0],
            "chance": noise(N, seed=7),
            "coin": noise(N, seed=8) > 0,
        }
    )
    model = fit(frame)
    kinds = ["continuous", "count", "ordinal", "continuous", "categorical"]
    assert model.column_types_ == dict(zip(frame, kinds, strict=True))
    assert (model.relevance_ > 0.5).tolist() == [True, True, True, False, False]
    assert "the same in every cluster: chance, coin" in repr(model.summary())
    assert fit(frame, column_types={"stars": "categorical"}).column_types_["stars"] == "categorical"


def test_the_order_of_categories_declared_ordinal_is_shown():
    grades = np.array(["seed", "bud", "flower"])[TRUTH + (noise(N, seed=2) > 0)]
    ordered = pd.Categorical(grades, ["seed", "bud", "flower"])
    frame = pd.DataFrame({"x": APART[:, 0], "text": pd.Categorical(grades), "levels": ordered})
    model = fit(frame, iterations=20, column_types=dict.fromkeys(["text", "levels"], "ordinal"))
    assert "text (bud < flower < seed), levels (seed < bud < flower)" in repr(model.summary())


def test_a_declared_circle_joins_its_ends():
    hours = (12 * TRUTH + 1.2 * noise(N)) % 24
    model = fit(hours[:, None], column_types={0: "circular:24"})
    turns = np.exp(2j * np.pi * hours / 24) @ model.probabilities_
    assert np.abs(np.angle(turns / np.exp(2j * np.pi * model.means_[:, 0] / 24))).max() < 0.05
    assert adjusted_rand_score(TRUTH, model.labels_) == 1
    grid = np.linspace(0, 24, 4000)
    total = integrate.trapezoid(np.exp(model.score_samples(grid[:, None])), grid)
    assert total == pytest.approx(1, abs=0.01)
    drawn = model.sample(500)[0]
    assert 0 <= drawn.min() < drawn.max() < 24


def test_codes_are_flagged_and_move_no_mean():
    model = fit(TABLES["codes"])
    assert (model.outlier_probabilities_[TABLES["codes"][:, 1] == -999] == 1).all()
    np.testing.assert_allclose(np.sort(model.means_, axis=0), [[0, 0], [8, 8]], atol=0.2)


def test_slips_of_a_decimal_point_move_no_mean():
    model = fit(with_cells(APART + 20, 0.005, 10 * (APART + 20)))
    assert adjusted_rand_score(TRUTH, model.labels_) > 0.95
    np.testing.assert_allclose(np.sort(model.means_[:2], axis=0), [[20, 20], [28, 28]], atol=0.2)


def test_a_blob_in_noise_is_one_cluster_and_the_noise_is_flagged():
    model = fit(np.r_[noise(400, 2), np.random.default_rng(0).uniform(-20, 20, (150, 2))])
    assert model.n_clusters_ == 1
    flagged = model.outlier_probabilities_ > 0.5
    assert flagged[:400].mean() < 0.02
    assert flagged[400:].mean() > 0.9


def test_copies_share_a_label_and_a_component():
    rows = np.tile(2.5 * TRUTH[:200, None] + noise(200, 2), (3, 1))
    model = fit(rows, iterations=100)
    for labels in (model.labels_, model.component_labels_):
        assert (labels.reshape(3, -1) == labels[:200]).all()


@pytest.mark.parametrize("covariance_type", ["full", "diag"])
def test_groups_that_lie_exactly_on_lines_do_not_overflow(covariance_type):
    along, line = noise(N), np.arange(N) % 7
    slope = covariance_type == "full"
    off = np.where(line == 2, noise(N, seed=1) / 3, 0)
    rows = np.c_[along + 8 * line, slope * along + 5 * line + off]
    model = fit(rows, covariance_type=covariance_type, iterations=400)
    assert adjusted_rand_score(line, model.cut(7)) > 0.95


@pytest.mark.parametrize(
    ("types", "words"),
    [
        ({"x9": "count"}, "no column"),
        ({0: "angle"}, "circular:PERIOD"),
        ({0: "circular:0"}, "circular:PERIOD"),
        ({0: "count"}, "a count, but it holds"),
        (["count"], "must be a dict"),
    ],
)
def test_bad_types_are_named(types, words):
    with pytest.raises((TypeError, ValueError), match=words):
        fit(APART, column_types=types)


def test_a_transform_is_judged_by_the_mean_of_the_pilots():
    apart, as_one = (np.arange(N) % 6 == 0).astype(int), np.zeros(N, int)
    cells, column = 8 * apart + noise(N), Numeric(0, "continuous")
    options = candidates(column, cells, 0.1)

    def is_transformed(*pilots):
        return fitted(column, options, cells, np.array(pilots)).transform != options[0]

    assert is_transformed(as_one)
    assert not is_transformed(apart)
    assert not is_transformed(as_one, *[apart] * 9)
    assert is_transformed(apart, *[as_one] * 9)
