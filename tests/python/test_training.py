"""The shipped weights are those that the committed features give."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from stickmix.clustering import load_weights
from training import draws, features, model_page, places
from training.compare import paired_gain
from training.feature_table import features_checksum, read_features
from training.fit import fit_weights
from training.generators import FAMILIES
from training.tables import Table


def test_a_refit_gives_the_shipped_weights():
    assert json.loads(places.WEIGHTS.read_text())["features_sha256"] == features_checksum()
    for refitted, shipped in zip(fit_weights(), load_weights(), strict=True):
        assert refitted == pytest.approx(shipped, rel=0.002, abs=0.005)


def test_the_manual_prints_them(capsys):
    model_page.main()
    page = Path(places.ROOT, "docs/training.md").read_text("utf-8")
    assert capsys.readouterr().out.strip() in page


def test_a_fold_has_no_say_in_its_own_weights(monkeypatch):
    frames, usual = read_features(), fit_weights(left_out=3)
    for name, target in ("merges", "regret"), ("splits", "difference"), ("levels", "adjusted_rand"):
        own = frames[name]
        own.loc[frames["tables"].fold.to_numpy()[own.table] == 3, target] = 0.5
    frames["tables"].loc[frames["tables"].fold == 3, "count"] = 1
    monkeypatch.setattr("training.fit.read_features", lambda: frames)
    for spoilt, unspoilt in zip(fit_weights(left_out=3), usual, strict=True):
        assert spoilt == pytest.approx(unspoilt, abs=0.002)


def test_a_family_and_a_study_each_keep_to_one_fold():
    assert len({Table("generated", "tiny", seed).fold for seed in range(9)}) == 1
    names = ("suite", "other/iris"), ("suite part", "other/iris5"), ("battery", "iris")
    assert len({Table(*own, 0).fold for own in names}) == 1


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_a_generator_labels_every_row(family):
    rows, labellings = Table("generated", family.__name__, 0).load()
    assert {len(own) for own in labellings} == {len(rows)}


def test_a_table_goes_from_its_draws_to_its_features(monkeypatch, tmp_path):
    monkeypatch.setattr(draws, "CACHE", tmp_path)
    (tmp_path / "draws").mkdir()
    draws._cache(table := Table("generated", "outlines", 1))
    cached = draws.Draws.cached(table)
    levels, splits = features.tree_levels({table.fold: load_weights().merge}, table)
    finest = adjusted_rand_score(cached.scored_labellings[0], cached.voted(cached.leaves()))
    assert levels.adjusted_rand.iloc[-1] == pytest.approx(finest)
    assert levels.adjusted_rand.max() > 0.9
    assert len(splits) == len(levels) - 1


def test_the_error_of_a_gain_counts_studies_and_not_their_tables():
    gains = pd.Series(np.random.default_rng(0).normal(size=20))
    plain = gains.mean(), gains.sem()
    assert paired_gain(gains, pd.Series(range(20))) == pytest.approx(plain)
    copies = gains.repeat(5).reset_index(drop=True)
    assert paired_gain(copies, pd.Series(np.arange(100) // 5)) == pytest.approx(plain)
