"""`stickmix fit --scheduler`, on a table in several files."""

import json
import socket
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
from command_line import refusal, run
from dask_tables import (
    small_sample,  # noqa: F401
    write_files,
)
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.tables import _parts, files_of

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_command_labels_files_on_a_scheduler(cluster, tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    table, truth = write_files(suffix)
    command = f"fit data/*.{suffix} --scheduler {cluster.scheduler_address} --seed 0 --json"
    command += " --iterations 12" + " --columns a,b,c,kind" * (suffix == "csv")
    facts = json.loads(run(command).stdout)
    parts = sorted(Path("data-clusters").glob("labels-*"))
    assert [path.name for path in parts] == [f"labels-0000{i}.{suffix}" for i in range(3)]
    written = pd.concat(map(getattr(pd, f"read_{suffix}"), parts))
    assert list(written) == [
        *"abc",
        "id",
        "input_cluster",
        "kind",
        "cluster",
        "probability",
        "outlier",
    ]
    np.testing.assert_array_equal(written[[*"abc", "id"]], table[[*"abc", "id"]])
    assert adjusted_rand_score(truth, written["cluster"]) == 1
    assert written["probability"].between(0.5, 1).all()
    assert facts["columns"] == [*"abc", "kind"][: 3 + (suffix == "csv")]
    assert facts["sizes"] == np.bincount(written["cluster"]).tolist()
    assert facts["n_rows"] == sm.Chain.load("data-clusters/run.chain").n_rows == 3000
    assert "covers 3,000 rows" in Path("data-clusters/report.html").read_text()
    longer = json.loads(run("resume data-clusters --iterations 14 --json").stdout)
    assert (longer["iterations"], longer["files"]) == (14, facts["files"])
    assert "--force" in refusal(command)
    assert "is an input" in refusal(
        command.replace("data/*", "data-clusters/*"), "--out", "data-clusters"
    )


def test_the_command_refuses_bad_files_and_leaves_no_result(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = f"fit *.csv --scheduler {cluster.scheduler_address} --seed 0 --out out"
    assert "no file matches" in refusal(command)
    assert "needs --method dp" in refusal(command, "--method", "cec")
    Path("1.csv").write_text("a,b\n1,2\n3,5\n")
    for text, message in {"a,c\n1,2\n": "names 'b'", "a,b\n1,x\n": "'b' holds text"}.items():
        Path("2.csv").write_text(text)
        line = refusal(command)
        assert "2.csv" in line and message in line
        assert not Path("out").exists()


def test_the_command_starts_a_local_cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files("parquet")
    said = run("fit data --scheduler local --jobs 1 --seed 0 --iterations 6 --groups kind").stdout
    assert "3 clusters in 3,000 rows" in said
    assert "<h2>The groups</h2>" in Path("data-clusters/report.html").read_text(encoding="utf-8")


def test_the_command_names_an_address_with_no_scheduler(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files("csv")
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"no Dask scheduler at {address}" in refusal(f"fit data --scheduler {address}")


def test_row_groups_are_gathered_into_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(_parts, "_PART_CELLS", 40)
    table = pd.DataFrame({"a": np.arange(45) / 7, "b": 0.5})
    table.to_parquet(tmp_path / "a.parquet", row_group_size=10)
    table[:0].to_parquet(tmp_path / "empty.parquet")
    parts = [part for path in files_of(str(tmp_path)) for part in _parts.parts_of(path)]
    assert [part.first_row for part in parts] == [0, 20, 40]
    layout = parts[0].layout({"columns": None})
    np.testing.assert_array_equal(pd.concat(part.table(layout).data for part in parts), table)
