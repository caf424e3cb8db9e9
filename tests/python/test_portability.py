"""What can be checked of other platforms and versions on any one machine."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import stickmix.v1
from stickmix._common import files
from stickmix.cli._request import as_typed

# Dependencies are imported first, since they go by sys.platform and not by what they find.
HIDE_POSIX = """
    import os, signal, sys
    import click, filelock, joblib, matplotlib.figure, pandas, sklearn.cluster

    for name in "fcntl grp pty pwd resource termios tty".split():
        sys.modules[name] = None
    for name in "O_DIRECTORY fork getuid killpg mkfifo pread pwrite sysconf uname".split():
        vars(os).pop(name, None)
    for name in "SIGALRM SIGHUP SIGKILL SIGPIPE SIGQUIT SIGUSR1 alarm setitimer".split():
        vars(signal).pop(name, None)
"""
FIT = """
    import importlib, pkgutil
    import numpy as np
    import stickmix as sm
    from stickmix.cli import main

    for module in pkgutil.walk_packages(sm.__path__, "stickmix.", onerror=lambda name: None):
        try:
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
        except ImportError as error:
            if sys.modules.get(error.name, "an extra") is None:
                raise

    rows = np.random.default_rng(0).normal(size=(60, 2)) + np.repeat([0, 12], 30)[:, None]
    np.savetxt("données.csv", rows, delimiter=",", header="α,β", comments="", encoding="utf-8")
    model = sm.DPMixture(max_iter=60, random_state=0).fit(rows)
    for _ in range(2):
        model.chain_.save("copy.chain", overwrite=True)
    assert model.n_clusters_ == 2 and len(sm.Chain.load("copy.chain")) == len(model.chain_)
    main("fit données.csv --seed 0 --iterations 60 --out result".split())
"""


def test_a_fit_needs_no_posix_and_no_utf8_console(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    # A text file opened with no encoding would be in the local code page on Windows.
    strict = 'import warnings; warnings.filterwarnings("error", "", EncodingWarning, "stickmix")'
    script = "\n".join([textwrap.dedent(HIDE_POSIX), strict, textwrap.dedent(FIT)])
    command = [sys.executable, "-X", "warn_default_encoding", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="cp1252")
    assert done.returncode == 0, done.stderr
    labels = (tmp_path / "result/labels.csv").read_bytes()
    assert labels.count(b"\n") == 61 and b"\r\r" not in labels


def test_commands_are_quoted_for_the_windows_shells(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert as_typed(["stickmix", r"C:\a", r"C:\b c"]) == r'stickmix C:\a "C:\b c"'


@pytest.mark.parametrize("is_new_file_held", [False, True])
def test_on_windows_an_open_file_is_moved_aside(tmp_path, monkeypatch, is_new_file_held):
    def refuse(source, target):
        raise PermissionError

    def rename(source, target, rename=Path.rename):
        if is_new_file_held and source == new:
            raise PermissionError
        return rename(source, target)

    new, path = tmp_path / "new", tmp_path / "run.chain"
    new.write_text("new")
    path.write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(Path, "rename", rename)
    if is_new_file_held:
        with pytest.raises(PermissionError):
            files._replace_on_windows(new, path)
        assert path.read_text() == "old"
    else:
        files._replace_on_windows(new, path)
        assert path.read_text() == "new" and list(tmp_path.iterdir()) == [path]


def test_generated_code_has_no_version_check_to_warn_from():
    modules = list(Path(stickmix.v1.__file__).parent.glob("*_pb2.py"))
    assert modules
    for module in modules:
        assert "runtime_version" not in module.read_text(), "run proto/generate.sh"
