"""``stickmix fit --method classes``, its report, and what follows it."""

import base64
import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import refusal, run

FIT = "fit survey.csv --method classes --seed 0 --iterations 1500 --out fit"


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    truth = rng.random(500) < 0.35
    answers = np.where(rng.random((500, 5)) < np.where(truth, 0.85, 0.15)[:, None], "yes", "no")
    table = pd.DataFrame(answers, columns=["a", "b", "c", "=cmd()", "100% <b>"])
    table = table.assign(
        age=rng.normal(40 + 8 * truth, 9).round(), site=rng.choice(["n", "s"], 500)
    )
    table.to_csv("survey.csv", index=False)


def files_of(report):
    links = re.findall(r'download="([^"]+)" href="data:[^;]+;base64,([^"]+)"', report)
    return {name: base64.b64decode(content) for name, content in links}


def test_a_study_goes_from_a_file_to_tables_for_a_paper():
    facts = json.loads(run(f"{FIT} --covariates age,site --json").stdout)
    assert facts["n_clusters"] == 2 and len(facts["columns"]) == 5
    assert [own["covariate"] for own in facts["covariate_effects"]] == [
        "intercept",
        "age",
        "site = s",
    ]
    report = Path("fit/report.html").read_text("utf-8")
    files = files_of(report)
    assert "<b>" not in report and files["profiles.pdf"].startswith(b"%PDF")
    assert rb"100\% $<$b$>$" in files["profiles.tex"] and b"'=cmd()" in files["profiles.csv"]
    stored = pd.read_csv(io.BytesIO(files["fit.csv"]))
    assert stored["bic"].tolist() == pytest.approx([own["bic"] for own in facts["compare"]])
    assert {"covariates.csv", "residuals.tex", "profiles.svg"} <= set(files)

    labels = Path("fit/labels.csv").read_bytes()
    run("predict fit survey.csv --out again.csv")
    assert Path("again.csv").read_bytes() == labels
    assert "2 classes in 500 rows" in run("resume fit --iterations 1600").stdout
    assert "The fit found 2 clusters" in run("inspect fit").stdout


def test_options_of_other_methods_are_refused():
    assert "--groups needs --method dp" in refusal(f"{FIT} --groups site")
    assert "--covariates needs --method classes" in refusal("fit survey.csv --covariates age")
    assert "--clusters must be between 1 and 200" in refusal(f"{FIT} --clusters 999")
    assert "'agee'" in refusal(f"{FIT} --covariates agee")
    assert not Path("fit").exists()
