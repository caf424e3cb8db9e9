"""stickmix predict, and the columns beside X of stickmix fit."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import QUICK, refusal, run, scratch  # noqa: F401

import stickmix as sm
from stickmix.cli import _predict

pytestmark = pytest.mark.usefixtures("scratch")


@pytest.mark.parametrize("method", ["dp", "cec"])
def test_predict_finds_columns_by_name_and_needs_no_training_data(method, monkeypatch):
    monkeypatch.setattr(_predict, "read_pieces", partial(_predict.read_pieces, cells=40))
    run(f"fit data.csv {QUICK} --method {method} --out fit")
    fitted = pd.read_csv("fit/labels.csv")
    Path("data.csv").unlink()
    fitted[["name", "y", "x"]].rename(columns={"x": "X"}).to_csv("new.csv", index=False, sep=";")
    for result in ("fit", "fit/model.stickmix"):
        assert (
            "Wrote 70 rows" in run(f"predict {result} new.csv --out new-labels.csv --force").stderr
        )
        found = pd.read_csv("new-labels.csv")
        assert list(found)[:5] == ["name", "y", "X", "cluster", "probability"]
        pd.testing.assert_frame_equal(found.iloc[:, 3:5], fitted.iloc[:, 3:5])
        assert list(found)[5:] == (["novelty"] if method == "dp" else [])


def test_an_unseen_category_is_missing_with_a_notice():
    run(f"fit data.csv {QUICK} --categories --missing=? --out fit")
    result = run("predict fit - --out out.csv", input="x,y,name\n6,6000,zed\n6,6000,\n?,0,a\n")
    assert "'name' has 1 cell with a value that the fit did not see, such as 'zed'" in result.stderr
    found = pd.read_csv("out.csv")
    assert found["probability"][0] == found["probability"][1] and found["cluster"][2] == 0


def test_models_from_python_take_a_files_text():
    kind = np.arange(90) % 3
    frame = pd.DataFrame(
        {"flag": kind == 0, "code": pd.Categorical(kind), "z": pd.Categorical(-kind)}
    )
    frame.to_csv("new.csv", index=False)
    for X, options in [(frame, ""), (pd.read_csv("data.csv")[["x", "y"]].to_numpy(), "data.csv")]:
        model = sm.DPMixture(iterations=60, random_state=0).fit(X)
        model.save("model")
        result = run(f"predict model {options or 'new.csv'} --out out.csv --force")
        assert "did not see" not in result.stderr and model.n_clusters_ > 1
        np.testing.assert_array_equal(pd.read_csv("out.csv")["cluster"], model.labels_)


def test_predict_refuses_clearly_and_loses_nothing():
    run(f"fit data.csv {QUICK} --method cec --out fit")
    Path("narrow.csv").write_text("x,z\n1,2\n3,5\n")
    Path("gap.csv").write_text("x,y\n1,2\n3,\n4,4\n")
    assert "the model needs a column 'y'" in refusal("predict fit narrow.csv --out out.csv")
    assert "is an input" in refusal("predict fit data.csv --out data.csv --force")
    assert "replace it with --force" in refusal("predict fit data.csv --out gap.csv")
    assert "is not a saved model" in refusal("predict data.csv data.csv --out out.csv")
    assert "line 3, column 'y'" in refusal("predict fit gap.csv --out out.csv")
    assert not Path("out.csv").exists()


def test_weights_and_groups_are_not_modelled_and_resume():
    table = pd.read_csv("data.csv").assign(n=[1] * 40 + [4] * 30, site=[10, 2] * 35)
    table.to_csv("data.csv", index=False)
    run(f"fit data.csv {QUICK} --weights n --groups site --out fit")
    facts = json.loads(run("resume fit --iterations 80 --json").stdout)
    assert (facts["columns"], facts["n_rows"], facts["sizes"]) == (["x", "y"], 70, [120, 40])
    assert facts["groups"] == [2, 10] and np.shape(facts["group_weights"]) == (2, 2)
    assert "did not see" not in run("predict fit data.csv --out out.csv").stderr
    assert pd.read_csv("out.csv").iloc[:, :-1].equals(pd.read_csv("fit/labels.csv").iloc[:, :-1])

    table.assign(n=[1, -1] * 35).to_csv("data.csv", index=False)
    assert "line 3, column 'n': a weight must be" in refusal("fit data.csv --weights n")
    assert "'m', which is no column" in refusal("fit data.csv --groups m")


def test_a_table_of_counts_of_answers_is_fitted():
    Path("counts.csv").write_text(
        "a,b,c,n\n" + "".join(f"{k},{k},{k},90\n{k},{k},z,2\n" for k in "pqrst")
    )
    assert json.loads(run(f"fit counts.csv {QUICK} --weights n --json").stdout)["n_clusters"] == 5


def test_a_target_gives_a_regression():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"x": random.uniform(1, 9, 120), "shop": ["a", "b", "b"] * 40})
    table["sales"] = np.resize([3, -1], 120) * table["x"] + random.normal(0, 0.3, 120)
    table.to_csv("data.csv", index=False)
    facts = json.loads(run(f"fit data.csv {QUICK} --target sales --out fit --json").stdout)
    assert facts["terms"] == ["x", "shop=b"]
    np.testing.assert_allclose(sorted(facts["coefficients"]), [[-1, 0], [3, 0]], atol=0.2)
    assert "2 regimes" in run("resume fit --iterations 80").stdout

    run("predict fit data.csv --out known.csv")
    table[["x", "shop"]].to_csv("new.csv", index=False)
    run("predict fit new.csv --out unknown.csv")
    known, unknown = pd.read_csv("known.csv"), pd.read_csv("unknown.csv")
    assert known["cluster"].equals(pd.read_csv("fit/labels.csv")["cluster"])
    np.testing.assert_allclose(unknown["prediction"], table["x"], atol=0.5)
    assert unknown["probability"].max() < 0.6
    assert "--groups does not go with --target" in refusal("fit data.csv --target x --groups shop")
