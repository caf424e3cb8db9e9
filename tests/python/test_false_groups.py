"""Ordinary tables on which a plain mixture invents groups, or loses them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.spec._curves import curved_columns
from stickmix.spec._support import find_support

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def fit(X, **arguments):
    return sm.DPMixture(random_state=0, **arguments).fit(X)


def blobs(rng, n, k=3, d=3, gap=8):
    truth = np.arange(n) % k
    return pd.DataFrame(gap * np.eye(k, d)[truth] + rng.normal(size=(n, d))).add_prefix("x"), truth


def assert_found(model, truth, least=0.95):
    assert model.n_clusters_ == truth.max() + 1
    assert adjusted_rand_score(truth, model.labels_) > least


@pytest.mark.parametrize("unit", [1, 0.5])
def test_no_component_sits_on_one_rounded_value(rng, unit):
    truth = np.arange(2000) % 2
    model = fit(unit * rng.normal(np.array([150, 195])[truth], 6).round()[:, None])
    assert_found(model, truth)
    assert model.chain_.n_clusters.mean() < 6


@pytest.mark.parametrize("n_flat", [1, 2])
def test_flat_columns_are_not_noise(rng, n_flat):
    truth = np.arange(1200) % 2
    flags = rng.random((1200, 10)) < np.where(truth, 0.9, 0.1)[:, None]
    model = fit(np.c_[flags, rng.random((1200, n_flat)) + 0.15 * truth[:, None]])
    assert_found(model, truth)
    assert np.mean(model.outlier_probabilities_ > 0.5) < 0.02


def test_a_few_rows_beside_a_crowd_keep_their_own_mean(rng):
    model = fit(np.r_[rng.normal(50, 5, 70), rng.normal(15, 1, 6)][:, None])
    assert model.sizes_[-1] == 6
    assert model.means_[-1, 0] == pytest.approx(15, abs=1.5)


def test_intervals_keep_within_their_ranges(rng):
    rows = np.r_[rng.normal(20, 1, (200, 2)), rng.exponential(0.3, (4, 2)) ** 3]
    intervals = fit(rows).cluster_intervals(0.999)
    assert intervals.means.min() >= 0
    assert 0 <= intervals.sizes.min() <= intervals.sizes.max() <= 204 + 1e-9
    assert np.diagonal(intervals.covariances, axis1=2, axis2=3).min() >= 0


def test_a_product_of_columns_is_left_out_and_comes_back(rng):
    table, truth = blobs(rng, 900)
    table = np.exp(table / 4 + 3).round(2)
    model = fit(table.assign(area=(table.x0 * table.x1).round(2), index=table.x2 / table.x0**2))
    assert_found(model, truth)
    assert "determined by other columns: area, index" in " ".join(model.summary().notes)
    rows = model.sample(50)[0]
    np.testing.assert_allclose(rows[:, 3], rows[:, 0] * rows[:, 1], rtol=1e-3)


def test_a_nested_category_makes_no_groups_and_comes_back(rng):
    (table, truth), school = blobs(rng, 1500), rng.integers(40, size=1500)
    model = fit(table.assign(district=pd.Categorical(school // 8), school=pd.Categorical(school)))
    assert_found(model, truth)
    assert model.column_types_["district"] == "categorical"
    rows = model.sample(50)[0]
    np.testing.assert_array_equal(rows[:, 3], rows[:, 4] // 8)


def test_a_category_that_is_nested_but_for_some_slips_makes_no_groups(rng):
    (table, truth), school = blobs(rng, 1500), rng.integers(40, size=1500)
    district = np.where(rng.random(1500) < 0.04, rng.integers(5, size=1500), school // 8)
    model = fit(table.assign(district=pd.Categorical(district), school=pd.Categorical(school)))
    assert_found(model, truth)
    rows = model.sample(50)[0]
    np.testing.assert_array_equal(rows[:, 3], rows[:, 4] // 8)


def test_measures_of_one_shape_make_no_groups_and_come_back(rng):
    long, short = rng.normal([20, 8], [3, 1.2], (1200, 2)).T
    table = pd.DataFrame({"long": long, "short": short, "diagonal": np.hypot(long, 2 * short)})
    table["area"] = long * short * rng.normal(1, 0.005, 1200)
    model = fit(table.assign(flattening=1 - short / long))
    assert model.n_clusters_ == 1 and np.median(model.chain_.n_clusters) == 1
    assert "other columns: diagonal, area, flattening" in " ".join(model.summary().notes)
    rows = model.sample(200)[0]
    assert np.var(rows[:, 4] - (1 - rows[:, 1] / rows[:, 0])) < 0.01 * np.var(rows[:, 4])


def test_a_column_that_only_far_groups_or_a_line_explain_is_kept(rng):
    truth = np.arange(900) % 4
    apart = 200 * np.c_[truth, (truth - 1) ** 2] + rng.normal(size=(900, 2))
    size = rng.lognormal(3, 0.25, 900)
    in_line = np.c_[size, size + truth % 2] + rng.normal(0, 0.05, (900, 2))
    for rows in (apart, in_line):
        assert not curved_columns(rows, [0, 1])


@pytest.mark.parametrize("shift", [0, 1.3])
def test_answers_that_follow_one_trait_are_one_cluster_and_classes_are_not(rng, shift):
    truth = np.arange(900) % 2 * (shift > 0)
    cause = shift * (2 * truth - 1) if shift else 1.2 * rng.normal(size=900)
    model = fit(cause[:, None] + rng.normal(size=(900, 18)) > rng.normal(0, 0.5, 18))
    assert_found(model, truth)
    assert set(model.column_types_.values()) == {"categorical" if shift else "ordinal"}


def test_no_heap_of_rounded_answers_is_a_pile():
    """Its rows would have no place on the axis."""
    values = np.arange(41, 130.0)
    counts = np.where(values % 5, 10, np.where(values == 115, 90, 45))
    assert not find_support(0, values.repeat(counts), None).piles
    assert find_support(0, values.repeat(np.where(values == 115, 90, 10)), None).piles == [115]


def rounded_in_part(rng, cells, steps):
    """Each cell to one of the steps, or for 0 not at all."""
    own = rng.choice(steps, len(cells))
    return np.where(own, np.round(cells / np.where(own, own, 1)) * own, cells)


@pytest.mark.parametrize("n_groups", [1, 2])
@pytest.mark.parametrize(
    "steps",
    [[0, 1], [0, 0, 0, 0, 0.5], [0.01, 1], [0, 0.5, 1], [0] + [1] * 30],
    ids=["half", "a-fifth", "two-grids", "halves-and-wholes", "nearly-all"],
)
def test_rows_that_were_rounded_make_no_groups(rng, steps, n_groups):
    truth = np.arange(2000) % n_groups
    cells = rounded_in_part(rng, rng.normal(8 * truth), steps)
    assert_found(fit(0.3 + 2.54 * cells[:, None]), truth)


def test_a_mean_in_the_gaps_makes_no_group(rng):
    cells = rng.normal(size=3000)
    cells[:100] = cells[100:].mean()
    model = fit(cells[:, None])
    assert model.n_clusters_ == 1 and "Heaped on some values" in repr(model.summary())


@pytest.mark.parametrize("n_groups", [1, 2])
@pytest.mark.parametrize(
    "written",
    [
        lambda x: x.round(2),
        lambda x: 10 * 2 ** x.round(),
        lambda x: np.array([float(f"{own:.2g}") for own in np.exp(x)]),
        lambda x: np.log(np.exp(x / 2 + 1).round() + 1),
    ],
    ids=["two-decimals", "titres", "two-digits", "logarithms-of-counts"],
)
def test_the_grid_of_one_column_makes_no_groups(rng, written, n_groups):
    truth = np.arange(5000) % n_groups
    model = fit(written(rng.normal(8 * truth))[:, None])
    assert_found(model, truth)
    assert model.chain_.n_clusters.mean() < 10


def test_half_a_detection_limit_stands_for_all_below_it(rng):
    cells = rng.normal(10, 1, 3000)
    model = fit(np.where(cells < 9.5, 4.75, cells)[:, None])
    drawn = model.sample(4000, random_state=0)[0]
    assert model.n_clusters_ == 1 and drawn[drawn != 4.75].min() > 9.4
    assert np.exp(model.score_samples([[4.75]])) == pytest.approx(np.mean(cells < 9.5), abs=0.03)


@pytest.mark.parametrize(
    ("answers", "others", "are_codes"),
    [
        (range(1, 6), [97, 98, 99], True),
        (range(1, 6), [-9, -8], True),
        (range(100, 200), [777, 999], True),
        (range(18, 90), [97, 98, 99], False),
        (10 * 2 ** np.arange(12), [40960, 81920], False),
        (range(4), [7, 8, 9], False),
        (range(-3, 4), [-9, -8], False),
    ],
)
def test_codes_may_come_together(answers, others, are_codes):
    cells = np.r_[np.repeat(answers, 40), np.repeat(others, 10)].astype(float)
    assert find_support(0, cells, None).codes == (others if are_codes else [])


RECODINGS = {
    "bands": lambda x: pd.qcut(x, 4),
    "named-bands": lambda x: pd.qcut(x, 3, ["low", "middle", "high"]).astype(str),
    "flag": lambda x: x > 0.5,
    "rounded": lambda x: (2.54 * x).round(),
    "ranks": lambda x: x.rank(),
}


@pytest.mark.parametrize("name", RECODINGS)
def test_a_recoded_column_is_left_out_and_filled_in_again(rng, name):
    table, truth = blobs(rng, 900, k=2)
    table["again"] = RECODINGS[name](table.x0)
    model = fit(table.mask(rng.random(table.shape) < [0.05, 0, 0, 0]))
    assert_found(model, truth)
    assert "determined by other columns: again." in repr(model.summary())
    filled = model.impute(table.assign(again=table.again.astype(object).mask(truth >= 0)))
    if name == "ranks":
        assert np.abs(filled.again - table.again).max() < 20
    else:
        assert np.mean(filled.again == table.again) > 0.99


def test_a_category_that_parts_real_groups_is_kept(rng):
    table, truth = blobs(rng, 600, k=2, gap=10)
    model = fit(table.assign(kind=np.array(["a", "b"])[truth]))
    assert "determined" not in repr(model.summary()) and model.relevance_[3] > 0.9


def test_a_heap_is_as_wide_as_its_rounding_and_a_sharp_mode_is_none():
    values = np.arange(41, 130.0)
    counts = np.where(values % 5, 10, np.where(values % 10, 45, 120))
    found = find_support(0, values.repeat(counts), None)
    assert found.rounding(np.array([70, 71, 75])).tolist() == [10, 0, 5]
    peaked = (3000 * 0.4 ** np.abs(values - 80)).astype(int) + 5
    assert not find_support(0, values.repeat(peaked), None).heaps


@pytest.mark.parametrize("informative", [False, True])
def test_categories_of_hundreds_of_levels_do_no_harm(rng, informative):
    table, truth = blobs(rng, 3000)
    for name in "abc":
        shares = rng.dirichlet(np.full(400, 0.2), 3).cumsum(axis=1)[truth * informative]
        table[name] = pd.Categorical((rng.random((3000, 1)) > shares).sum(axis=1))
    assert_found(fit(table), truth)


def test_a_column_that_marks_one_row_in_fifty_is_kept(rng):
    truth = np.repeat(range(4), [1000, 600, 360, 40])
    assert_found(fit(5 * np.eye(4)[truth] + rng.normal(size=(2000, 4))), truth)


def test_skewed_noise_columns_are_set_aside_in_forty_rows(rng):
    scores = []
    for _ in range(8):
        table, truth = blobs(rng, 40, k=2, d=2)
        model = fit(np.c_[table, rng.exponential(size=(40, 6))])
        scores.append(adjusted_rand_score(truth, model.labels_))
    assert np.mean(scores) > 0.8


def test_a_split_questionnaire_is_placed_by_what_it_has(rng):
    """Each row has two of five modules."""
    truth, asked = np.arange(3000) % 4, rng.random((3000, 5)).argsort(axis=1) < 2
    rows = 4 * rng.normal(size=(4, 15))[truth] + rng.normal(size=(3000, 15))
    assert_found(fit(np.where(asked.repeat(3, axis=1), rows, np.nan)), truth)


def test_a_long_chain_starts_with_every_group_though_most_cells_are_missing(rng):
    """On many rows its steps would not find the rest."""
    truth = np.arange(12_000) % 6
    rows = 4 * rng.normal(size=(6, 12))[truth] + rng.normal(size=(12_000, 12))
    model = fit(np.where(rng.random(rows.shape) < 0.6, np.nan, rows))
    assert model.chain_.n_clusters.min() >= model.n_clusters_ == 6


def test_a_small_dense_group_in_a_broad_field_stays_apart(rng):
    truth = np.repeat([0, 1], [1500, 80])
    field = np.c_[rng.normal(size=(1500, 2)), rng.uniform(-2, 2, (1500, 2))]
    assert_found(fit(np.r_[field, rng.normal(0.6, 0.05, (80, 4))]), truth, 0.9)


def test_the_top_of_the_tree_joins_near_groups_first(rng):
    town, spot = np.repeat(range(3), [4, 8, 16]), rng.integers(28, size=900)
    spots = 100 * np.eye(3, 2)[town] + rng.normal(size=(28, 2))
    model = fit(spots[spot] + rng.normal(0, 0.005, (900, 2)))
    assert adjusted_rand_score(town[spot], model.cut(3)) == 1


@pytest.mark.parametrize(("k", "each", "d"), [(300, 10, 12), (200, 25, 2)])
def test_the_count_has_no_ceiling(rng, k, each, d):
    truth = np.arange(k * each) % k
    centres = rng.normal(0, 20, (k, d)) if d > 2 else 40 * np.c_[np.divmod(np.arange(k), 15)]
    model = fit(centres[truth] + rng.normal(size=(len(truth), d)), iterations=20)
    assert adjusted_rand_score(truth, model.labels_) > 0.95


def test_ten_rows_are_never_sure_of_one_cluster(rng):
    for _ in range(5):
        assert fit(rng.normal(size=(10, 2))).n_clusters_posterior_[1] < 0.95


def test_longitude_goes_round_if_its_name_and_range_say_so(rng):
    truth = np.arange(600) % 2
    degrees = (180 * truth + rng.normal(0, 8, 600) + 180) % 360 - 180
    table = pd.DataFrame({"Longitude": degrees, "lat": rng.normal(30 * truth, 5)})
    assert_found(model := fit(table), truth)
    assert model.column_types_["Longitude"] == "circular:360"
    for other in table.rename(columns={"Longitude": "along"}), table.abs() / 4:
        assert set(fit(other, iterations=20).column_types_.values()) == {"continuous"}
