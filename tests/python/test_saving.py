"""Saved models, and their files."""

import contextlib
import os
import pickle
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from saved_models import fitted, predictions, table
from sklearn.exceptions import NotFittedError

import stickmix as sm
from stickmix.saving import _model_file
from stickmix.v1.model_pb2 import ModelFile

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")

FORMAT_1 = Path(__file__).parent / "data/model-format1"
NAMES = ["mixture", "sliced", "regressor", "cec"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, models = tmp_path_factory.mktemp("saved"), fitted()
    for name, model in models.items():
        model.save(folder / name, notes={"by": name})
    return folder, models


def test_a_new_process_predicts_as_the_fitted_models_do(saved):
    folder, models = saved
    program = f"""
import pickle, sys, stickmix, saved_models
loaded = [stickmix.load(sys.argv[1] + "/" + name) for name in {NAMES}]
sys.stdout.buffer.write(pickle.dumps(list(map(saved_models.predictions, loaded))))"""
    words = [sys.executable, "-c", program, folder]
    found = pickle.loads(subprocess.check_output(words, cwd=Path(__file__).parent))
    for name, own in zip(NAMES, found, strict=True):
        np.testing.assert_array_equal(own, predictions(models[name]))


@pytest.mark.parametrize("name", NAMES)
def test_a_loaded_model_has_the_attributes_and_can_be_saved_again(saved, name, tmp_path):
    model, loaded = saved[1][name], sm.load(saved[0] / name)
    assert (type(loaded), loaded.notes_) == (type(model), {"by": name})
    assert loaded.get_params() == model.get_params() | {"n_jobs": -1}
    assert repr(loaded.summary()) == repr(model.summary()) and not hasattr(loaded, "labels_")
    for attribute in [
        "n_clusters",
        "sizes",
        "weights",
        "means",
        "covariances",
        "coef",
        "group_weights",
    ]:
        np.testing.assert_equal(*(getattr(own, f"{attribute}_", None) for own in (loaded, model)))
    loaded.save(tmp_path / "again")
    again = pickle.loads(pickle.dumps(sm.load(tmp_path / "again")))
    np.testing.assert_array_equal(predictions(again), predictions(model))


def test_what_needs_the_rows_says_so_and_a_warm_start_does_not(saved):
    model, loaded = saved[1]["mixture"], sm.load(saved[0] / "mixture")
    np.testing.assert_array_equal(loaded.sample(5)[0], model.sample(5)[0])
    with pytest.raises(NotFittedError, match="which a saved model lacks"):
        loaded.cut(2)
    loaded.set_params(warm_start=True).fit(X := table(seed=2))
    assert np.mean(loaded.labels_ == model.predict(X)) > 0.95
    with pytest.raises(NotFittedError):
        sm.CEC().save(saved[0] / "unfitted")


def test_the_file_holds_no_rows(tmp_path):
    X = np.random.default_rng(0).normal(size=(20_000, 1))
    sm.DPMixture(n_clusters=3, iterations=20, random_state=0).fit(X).save(tmp_path / "model")
    contents = zlib.decompress(ModelFile.FromString((tmp_path / "model").read_bytes()).contents)
    assert len(contents) < 20_000
    held = [cell for cell in X.ravel() if cell.tobytes() in contents]
    assert set(held) <= {X.min(), X.max()}


@pytest.mark.parametrize("name", NAMES)
def test_format_1_still_predicts_the_same(name):
    model, expected = sm.load(FORMAT_1 / f"{name}.stickmix"), np.loadtxt(FORMAT_1 / f"{name}.txt")
    np.testing.assert_allclose(predictions(model), expected, rtol=1e-6, atol=1e-8)


def test_every_cut_and_every_changed_byte_is_named(tmp_path):
    whole, path = (FORMAT_1 / "cec.stickmix").read_bytes(), tmp_path / "model"
    for place, byte in enumerate(whole):
        changed = whole[:place] + bytes([byte ^ 1 << place % 8]) + whole[place + 1 :]
        for data, problem in [(whole[:place], "cut short"), (changed, "damaged")]:
            path.write_bytes(data)
            with pytest.raises(sm.ModelFileError, match=problem):
                sm.load(path)


def test_other_files_are_named(tmp_path, monkeypatch):
    with pytest.raises(sm.ModelFileError, match="is a chain, not"):
        sm.load(FORMAT_1.parent / "format1.chain")
    with pytest.raises(sm.ModelFileError, match="stickmix resume writes one"):
        sm.load(tmp_path)
    with monkeypatch.context() as later:
        later.setattr(_model_file, "_VERSION", 2)
        _model_file.write_model(tmp_path / "newer", {})
    with pytest.raises(sm.ModelFileError, match="newer format 2: upgrade"):
        sm.load(tmp_path / "newer")


ANY_VALUE = st.one_of(
    *(st.none(), st.integers(-3, 40), st.integers(), st.floats(), st.text(max_size=3)),
    st.lists(st.integers(-2, 99), max_size=4),
    st.lists(st.integers(0, 4), max_size=3).map(np.ones),
    st.just({}),
)


@settings(
    deadline=None,
    derandomize=True,
    max_examples=int(os.environ.get("STICKMIX_FUZZ_EXAMPLES", 50)),
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(name=st.sampled_from(NAMES), data=st.data())
@pytest.mark.filterwarnings("ignore")
def test_any_contents_under_a_right_checksum_load_or_are_refused(tmp_path, name, data):
    """A file that loads must then predict or raise, and never crash."""
    with _model_file.reading_model(FORMAT_1 / f"{name}.stickmix") as contents:
        holder, key = contents, data.draw(st.sampled_from([*contents, *["state"] * 8]))
    while isinstance(holder[key], dict | list) and holder[key] and data.draw(st.integers(0, 5)):
        holder = holder[key]
        key = data.draw(
            st.sampled_from([*holder] if isinstance(holder, dict) else range(len(holder)))
        )
    holder[key] = data.draw(ANY_VALUE)
    _model_file.write_model(tmp_path / "model", contents)
    try:
        model = sm.load(tmp_path / "model")
    except sm.ModelFileError as error:
        assert "holds no usable model" in str(error)
    else:
        with contextlib.suppress(Exception):
            predictions(model)
