"""However a run is stopped, it goes on with the very draws of one that never was."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from chain_files import file_bytes, pb
from runs import KINDS, LEARNED, blobs, with_holes
from small_models import MODELS

import stickmix as sm
from stickmix._common import memory
from stickmix.samplers import reopened

X = with_holes(blobs(150, d=2, k=2)[0])
NEVER = 10**9
WRITERS = """
import sys, threading
from test_resuming import KINDS, NEVER, new

def write(sampler, name, burn_in, thin):
    together.wait()
    sampler.run(burn_in + 10**6, burn_in, thin, path=f"{sys.argv[1]}/{name}")

together = threading.Barrier(2 * len(KINDS))
for kind in KINDS:
    threading.Thread(target=write, args=(new(kind), f"{kind.__name__}.saving", 5, 3)).start()
    threading.Thread(target=write, args=(new(kind), f"{kind.__name__}.burning", NEVER, 3)).start()
"""


def new(kind):
    return kind(X, LEARNED, sm.FiniteMixture(), random_state=3)


def peek(path):
    with warnings.catch_warnings(action="ignore", category=sm.ChainFileWarning):
        return sm.Chain.load(path)


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.01)


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    """The files of a process that was killed while every sampler was writing two."""
    folder = tmp_path_factory.mktemp("killed")
    paths = [folder / f"{k.__name__}.{stage}" for k in KINDS for stage in ("saving", "burning")]

    def all_checkpointed(step):
        found = [peek(path).checkpoint_iteration if path.exists() else None for path in paths]
        return None not in found and min(found) >= step

    command = [sys.executable, "-c", WRITERS, folder]
    with subprocess.Popen(command, cwd=Path(__file__).parent) as job:
        try:
            wait_until(lambda: all_checkpointed(0), job)
            job.send_signal(signal.SIGSTOP)  # the next checkpoint falls due without costing steps
            time.sleep(2.1)
            job.send_signal(signal.SIGCONT)
            wait_until(lambda: all_checkpointed(1), job)
        finally:
            job.kill()
    return folder


@pytest.mark.parametrize("kind", KINDS)
def test_a_killed_run_resumes_exactly(killed, kind):
    path = killed / f"{kind.__name__}.saving"
    with pytest.warns(sm.ChainFileWarning):
        total = sm.Chain.load(path).checkpoint_iteration + 40
    expected = list(new(kind).run(total, 5, 3))
    assert list(sm.resume(path, X, total)) == expected
    assert list(sm.Chain.load(path)) == expected


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_killed_in_its_burn_in_has_kept_its_state(killed, kind):
    path = killed / f"{kind.__name__}.burning"
    with reopened(path, peek(path), X, None) as sampler:
        step = sampler.iteration
        assert sampler.chain.schedule.burn_in == NEVER
        assert list(sampler.run(10, 0)) == list(new(kind).run(step + 10, step))


@pytest.mark.parametrize("model", ["known-proposed", "spherical", "product-missing", "laplace"])
def test_every_component_resumes_from_within_the_burn_in(tmp_path, model):
    (rows, component), path = MODELS[model], tmp_path / "run.chain"
    sampler = sm.Neal8(rows, component, sm.PitmanYor(), random_state=0, n_aux=2)
    for _ in range(7):
        sampler.step()
    expected = list(sampler.run(40, 20, 2, path))
    whole = pb.ChainFile.FromString(path.read_bytes())
    for record in (whole.header, whole.checkpoints[0]):
        record.ClearField("checksum")
    path.write_bytes(file_bytes([whole.header, whole.checkpoints[0]]))
    assert peek(path).checkpoint_iteration == 7
    assert list(sm.resume(path, rows)) == expected


def test_a_finished_run_is_extended_or_left_as_it_is(tmp_path):
    path = tmp_path / "run.chain"
    first = list(new(sm.Sampler).run(20, 5, 2, path))
    assert list(sm.resume(path, X)) == first
    assert list(sm.resume(path, X, 50)) == list(new(sm.Sampler).run(50, 5, 2))
    with pytest.raises(ValueError, match="iterations is the total"):
        sm.resume(path, X, 49)


def test_ctrl_c_leaves_a_sampler_and_a_file_that_both_go_on(tmp_path):
    sampler, path = new(sm.Neal8), tmp_path / "run.chain"

    def press():
        while len(sampler.chain) < 3:
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        sampler.run(200_000, 5, path=path)
    assert not sampler.chain.finished
    assert list(peek(path)) == list(sampler.chain)
    total = sampler.iteration + 10
    expected = list(new(sm.Neal8).run(total, 5))
    assert list(sm.resume(path, X, total)) == expected
    assert list(sampler.run(10, 0)) == expected


@pytest.mark.parametrize("other", [X[:-1], X[::-1], X + 1e-12, np.nan_to_num(X), X.reshape(-1, 1)])
def test_other_data_are_refused_and_the_file_is_untouched(tmp_path, other):
    path = tmp_path / "run.chain"
    new(sm.Neal2).run(10, path=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="X is not the data"):
        sm.resume(path, other, 20)
    assert path.read_bytes() == before


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available_memory", lambda: 50_000)


def test_a_chain_larger_than_memory_stays_in_its_file(tmp_path, little_memory):
    with pytest.raises(MemoryError, match="give a path"):
        new(sm.Neal2).run(200, 0)
    sampler, path = new(sm.Neal2), tmp_path / "run.chain"
    sampler.run(5, 0)
    sampler.run(195, 0, path=path)
    resumed = sm.resume(path, X, 400)
    sampler.run(200, 0, path=tmp_path / "second.chain")
    in_memory = new(sm.Neal2)
    for _ in range(20):
        in_memory.run(20, 0)
    assert list(sampler.chain) == list(resumed) == list(in_memory.chain)
    assert sampler.best_clust == in_memory.best_clust

    path.write_bytes(b"")  # shows where the draws were
    assert sampler.chain[4] == in_memory.chain[4]
    for chain, index in ((sampler.chain, 5), (resumed, 399)):
        with pytest.raises(sm.ChainFileError, match="has changed"):
            chain[index]


def test_a_chain_with_no_room_is_refused_at_once(tmp_path, monkeypatch):
    sampler, path = new(sm.Neal2), tmp_path / "run.chain"
    for place in (None, path):
        with pytest.raises(MemoryError, match="raise thin"):
            sampler.run(10**14, path=place)
    usage = shutil.disk_usage(tmp_path)._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    with pytest.raises(OSError, match="of disk"):
        sampler.run(10**6, path=path)
    assert sampler.iteration == 0
    assert not path.exists()
