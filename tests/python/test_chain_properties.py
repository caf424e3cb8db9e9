"""Seeded Hypothesis tests of the reader: whatever is done to a file, nothing wrong comes out."""

import pickle
import warnings

import numpy as np
import pytest
from chain_files import SIGNATURE, draws_of, file_bytes, header, pb, run
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import stickmix as sm

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
MESSAGES = run(4)
DATA = file_bytes(MESSAGES)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("properties") / "run.chain"

    def load(data, **options):
        """The chain, and whether loading it warned."""
        path.unlink(missing_ok=True)
        path.write_bytes(data)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", sm.ChainFileWarning)
            return sm.Chain.load(path, **options), bool(caught)

    return load


@st.composite
def valid_messages(draw):
    shapes = st.lists(st.integers(0, 3), max_size=3)
    layouts = st.dictionaries(st.text(max_size=3), shapes, max_size=2)
    parameters, hyperparameters, n_rows = draw(layouts), draw(layouts), draw(st.integers(1, 8))

    def filled(layout):
        sizes = {name: int(np.prod(shape)) for name, shape in layout.items()}
        values = {name: [draw(st.floats()) for _ in range(sizes[name])] for name in layout}
        return [pb.Parameter(name=name, shape=layout[name], values=values[name]) for name in layout]

    def iteration():
        labels = [draw(st.integers(0, 2)) for _ in range(n_rows)]
        _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        return pb.IterationOutput(
            iteration=draw(st.integers(0, 2**63 - 1)),
            allocations=labels,
            unique_values=[pb.Cluster(size=size, parameters=filled(parameters)) for size in sizes],
            hyperparameters=filled(hyperparameters),
            log_posterior=draw(st.floats()),
        )

    first = header(
        n_rows,
        parameters=[{"name": n, "shape": shape} for n, shape in parameters.items()],
        hyperparameters=[{"name": n, "shape": shape} for n, shape in hyperparameters.items()],
        column_names=[draw(st.text()), draw(st.text())],
    )
    return [first, *(iteration() for _ in range(draw(st.integers(0, 3)))), pb.End()]


@settings(seeded, max_examples=60)
@given(valid_messages())
def test_any_valid_file_comes_back_bit_for_bit(load, messages):
    loaded, warned = load(file_bytes(messages))
    assert not warned
    assert loaded.__getstate__() == file_bytes(messages)
    chain = pickle.loads(pickle.dumps(loaded))
    assert chain.column_names == list(messages[0].column_names)
    for index, written in enumerate(draws_of(messages)):
        assert chain[index].SerializeToString() == written.SerializeToString()
        for k, cluster in enumerate(written.unique_values):
            for p in cluster.parameters:
                expected = np.reshape(p.values, tuple(p.shape))
                assert_array_equal(chain.unique_values(index)[p.name][k], expected, strict=True)


# Replaces up to 40 bytes with up to 12 others: an overwrite, an insertion or a deletion.
edits = st.tuples(st.integers(0, len(DATA)), st.integers(0, 40), st.binary(max_size=12))


@seeded
@given(st.lists(edits, min_size=1, max_size=3), st.booleans())
def test_an_edited_file_gives_true_draws_and_never_in_silence(load, edits, recover):
    data = bytearray(DATA)
    for start, length, replacement in edits:
        data[start : start + length] = replacement
    try:
        chain, warned = load(data, recover=recover)
    except sm.ChainFileError as error:
        changed = next(i for i, (a, b) in enumerate(zip([*data, -1], [*DATA, -2])) if a != b)  # noqa: B905
        assert 0 <= error.position <= changed
    else:
        assert list(chain) == draws_of(MESSAGES)[: len(chain)]
        assert warned == (data != DATA)


@seeded
@given(st.sampled_from([b"", SIGNATURE, file_bytes([header()])]), st.binary(max_size=200))
def test_arbitrary_bytes_are_never_a_draw(load, start, rest):
    try:
        chain, warned = load(start + rest)
    except sm.ChainFileError as error:
        assert "at byte" in str(error)
    else:
        assert warned
        assert len(chain) == 0
