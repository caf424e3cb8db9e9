"""Each case study's conclusion follows from its fit. `make docs` runs the other examples."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

STUDIES = Path(__file__).parents[2] / "examples/case_studies"


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    yield lambda name: SimpleNamespace(**runpy.run_path(str(STUDIES / f"{name}.py")))
    plt.close("all")


def test_customers_are_of_three_kinds_whatever_their_age(run):
    study = run("customers")
    assert study.model.n_clusters_ == 3
    assert list(study.found.idxmax()) == ["occasional", "regular", "trade"]
    assert np.trace(study.found) > 0.98 * study.n
    assert study.model.weights_ == pytest.approx([0.5, 0.3, 0.2], abs=0.04)
    segments = study.customers.groupby(study.model.labels_)
    means = segments[["basket", "orders", "rating"]].mean()
    assert list(means.idxmax()) == [2, 1, 1]
    assert list(means.idxmin()) == [0, 0, 0]
    assert list(segments["device"].agg(lambda cells: cells.mode()[0])) == ["phone", "phone", "desk"]
    assert study.relevance["age"] < 0.1 < 0.9 < study.relevance.drop("age").min()
    assert study.is_doubtful.mean() < 0.02
    assert np.mean(study.labelled["cluster"] == study.model.labels_) > 0.95
    assert study.stability.min() > 0.85 and not study.steady.drifted
    assert study.changed.columns.index[0] == "basket" and study.changed.shares.p_value[2] < 0.05


def test_the_cells_get_their_types_and_the_new_one_its_markers(run):
    study = run("cell_types")
    assert np.mean(study.cells.obs["type"] == study.types[study.kind]) > 0.99
    own = study.markers[study.markers["cluster"] == study.unnamed].head(15)
    assert own["column"].str.startswith("P").all() and (own["lower"] > 1).all()


@pytest.mark.slow
def test_digits_fall_into_ways_of_writing(run):
    study = run("digits")
    assert study.model.n_clusters_ > 10
    assert study.purity > 0.85
    names = study.found.idxmax()
    assert set(names) == set(range(10))
    assert (names == 1).sum() > 1
    assert study.found.loc[[0, 6]].max(axis=1).min() > 0.95 * study.found.loc[0].sum()
    assert study.ten.max().sum() / len(study.X) < study.purity


def test_penguins_with_deeper_bills_weigh_more_within_a_regime(run):
    study = run("penguin_mass")
    assert study.one_line.coef[1] < 0
    assert study.model.n_clusters_ == 2
    assert np.all(study.model.coef_intervals(0.95).coefficients[0] > 0)
    assert study.model.coef_[1, 0] > study.model.coef_[0, 0]
    assert study.found.idxmax(axis=1).to_dict() == {"Adelie": 0, "Chinstrap": 0, "Gentoo": 1}
    assert study.found.max(axis=1).sum() > 0.95 * len(study.y)
    assert np.argmax(study.upper - study.lower) == 1


def test_the_survey_has_three_classes_and_their_sick_days(run):
    study = run("survey_classes")
    assert study.model.n_classes_ == study.table["bic"].idxmin() == 3
    assert study.residuals["p_value"].min() > 0.05 / 15
    slopes = study.effects.query("covariate == 'age'")
    assert slopes["upper"].iloc[0] < 0 and slopes["lower"].iloc[1] < 0 < slopes["upper"].iloc[1]
    assert study.outcome["estimate"].tolist() == pytest.approx([4, 2, 8], abs=0.4)
    assert np.ptp(study.outcome["by label"]) < np.ptp(study.outcome["estimate"]) - 0.5


def test_the_wide_prior_fails_both_checks(run):
    study = run("two_priors")
    assert study.gain > 3 * study.error
    assert study.checks["wide"] < 0.025 < study.checks["free"] < 0.975
