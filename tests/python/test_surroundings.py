"""Living with containers, joblib, NumPy's global seed and unusual file systems."""

import errno
import os
import shutil

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

import stickmix as sm
from stickmix._common.arguments import seed_from, thread_count
from stickmix._common.memory import require_disk
from stickmix.cli._folder import Folder

X = sm.datasets.make_four_gaussians(80, random_state=0)[0]

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")


def test_every_core_means_those_of_the_quota(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    assert [thread_count(n) for n in (-1, -2, -9, 8, None)] == [3, 2, 1, 8, 1]


def test_no_random_state_follows_the_global_seed():
    def seeds():
        np.random.seed(7)  # noqa: NPY002
        return sm.DPMixture(iterations=4).fit(X).chain_.seed, seed_from(None)

    first, second = seeds()
    assert seeds() == (first, second)
    assert first != second


@pytest.mark.parametrize("model", [sm.DPMixture(iterations=4), sm.CEC(2)], ids=type)
def test_a_failed_fit_leaves_the_estimator_unfitted(model):
    model.fit(X)
    with pytest.raises(ValueError, match="finite"):
        model.fit(pd.DataFrame({"a": [1, np.inf], "b": [1, 2]}))
    assert not [name for name in vars(model) if name.endswith("_")]
    with pytest.raises(NotFittedError):
        check_is_fitted(model)
    with pytest.raises(NotFittedError):
        model.predict(X)


def test_cec_runs_on_the_multiprocessing_backend():
    model = sm.CEC(4, n_init=3, n_jobs=2, random_state=0)
    expected = model.fit(X).labels_
    with joblib.parallel_config("multiprocessing"):
        np.testing.assert_array_equal(model.fit(X).labels_, expected)


@pytest.mark.parametrize("usage", [(0, 0, 0), (2**40, 0, 0)])
def test_a_mount_that_reports_no_space_is_not_taken_for_full(tmp_path, monkeypatch, usage):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    require_disk(2**30, tmp_path / "run.chain", "the chain", "thin it")
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: (2**40, 2**40, 0))
    with pytest.raises(OSError, match=r"1\.0 GiB of disk, but 0 MiB is free"):
        require_disk(2**30, tmp_path / "run.chain", "the chain", "thin it")


def test_the_lock_holds_under_the_rules_of_nfs(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def as_nfs(descriptor, operation, flock=fcntl.flock):
        mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
        if operation & fcntl.LOCK_EX and mode == os.O_RDONLY:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        flock(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", as_nfs)
    with Folder(tmp_path).locked():
        for _ in range(2):  # a run that is refused leaves the lock in place
            with pytest.raises(ValueError, match="another run"), Folder(tmp_path).locked():
                pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_written_with_a_notice(tmp_path, monkeypatch, capsys, code):
    def refuse(descriptor, operation):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with Folder(tmp_path).locked():
        (tmp_path / "labels.csv").touch()
    assert "cannot be locked" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["labels.csv"]
