"""Odd tables go through every method, and give a result or a refusal in the user's terms."""

import os

import numpy as np
import pandas as pd
import pytest

import stickmix as sm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # of convergence, and columns
N_TABLES = int(os.environ.get("STICKMIX_FUZZ_EXAMPLES", 60))
# A refusal names what the user gave.
USER_TERMS = ("X ", "sample_weight", "groups", "n_clusters")

COLUMNS = {
    "groups": lambda rng, n: rng.normal(size=n) + 8 * (np.arange(n) % 2),
    "skewed": lambda rng, n: rng.lognormal(0, 3, n),
    "constant": lambda rng, n: np.full(n, 7.0),
    "empty": lambda rng, n: np.full(n, np.nan),
    "ties": lambda rng, n: rng.integers(3, size=n),
    "counts": lambda rng, n: rng.poisson(rng.choice([0.1, 3, 1000]), n),
    "zeros": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.4),
    "offset": lambda rng, n: rng.normal(size=n) + 10.0 ** rng.choice([9, 15, 17]),
    "magnitude": lambda rng, n: rng.normal(size=n) * 10.0 ** rng.choice([-90, -30, 30, 85, 99]),
    "one stray": lambda rng, n: np.r_[10.0 ** rng.choice([6, 40, 99]), rng.normal(size=n - 1)],
    "large whole": lambda rng, n: 2**60 + rng.integers(10**6, size=n),
    "flag": lambda rng, n: rng.random(n) < rng.choice([0.02, 0.5]),
    "category": lambda rng, n: pd.Categorical(rng.integers(rng.choice([1, 3, 40]), size=n)),
    "text": lambda rng, n: rng.choice(["a", "b", None], n),
}


def odd_table(rng):
    n = rng.choice([1, 2, 3, 5, 12, 25, 60, 150])
    kinds = rng.choice(list(COLUMNS), rng.integers(1, 6))
    table = pd.DataFrame({f"{kind} {j}": COLUMNS[kind](rng, n) for j, kind in enumerate(kinds)})
    if rng.random() < 0.3:
        table = table.mask(rng.random(table.shape) < rng.choice([0.1, 0.7]))
    if rng.random() < 0.2:
        table = table.mask(np.broadcast_to(rng.random((n, 1)) < 0.3, table.shape))
    if rng.random() < 0.2:
        table = table.iloc[rng.integers(n, size=n)]
    beside = {}
    if rng.random() < 0.25:
        weights = [
            rng.integers(4, size=n),
            rng.random(n),
            1e-200 * rng.random(n),
            rng.pareto(0.5, n),
        ]
        beside["sample_weight"] = weights[rng.integers(4)]
    if rng.random() < 0.2:
        beside["groups"] = rng.integers(3, size=n)
    return table, beside


def is_refusal(error):
    return any(term in str(error) for term in USER_TERMS)


@pytest.mark.parametrize("seed", range(N_TABLES))
def test_every_method_gives_a_result_or_a_refusal(seed, tmp_path):
    table, beside = odd_table(np.random.default_rng(seed))
    try:
        model = sm.DPMixture(iterations=30, n_jobs=1, random_state=seed).fit(table, **beside)
    except ValueError as error:
        assert is_refusal(error)
        return
    counts = model.n_clusters_posterior_
    assert counts[model.n_clusters_] == max(counts.values())
    assert "nan" not in model.summary().headline
    chances = model.predict_proba(table)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert np.isfinite(model.score_samples(table)).all()
    assert np.isfinite([*model.outlier_probabilities_, *model.relevance_, *model.weights_]).all()

    modelled = table.columns.isin(list(model.column_types_)) & table.notna().any()
    assert np.isfinite(model.sample(20)[0][:, modelled]).all()
    filled = model.impute(table)
    assert filled.loc[:, modelled].notna().all(axis=None)
    assert (filled.astype(object) == table.astype(object)).to_numpy()[table.notna()].all()
    for count in range(1, 5):
        try:
            assert len(np.unique(model.cut(count))) == count
        except ValueError as error:
            assert is_refusal(error)
    model.save(tmp_path / "model")
    np.testing.assert_array_equal(sm.load(tmp_path / "model").predict_proba(table), chances)


def test_too_many_columns_are_refused_before_any_work():
    with pytest.raises(ValueError, match="100,001 columns, and at most 100,000"):
        sm.DPMixture().fit(np.zeros((2, 100_001)))
