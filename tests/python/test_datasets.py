import numpy as np
import pytest

from stickmix import datasets


@pytest.mark.parametrize("name", datasets.__all__)
def test_a_seed_fixes_the_shuffled_rows(name):
    make = getattr(datasets, name)
    X, labels = make(101, random_state=0)
    assert (X.shape, labels.shape) == ((101, 2), (101,))
    assert (np.diff(labels) < 0).any()
    np.testing.assert_array_equal(X, make(101, random_state=0)[0])
    assert not np.array_equal(X, make(101, random_state=1)[0])
    assert make(1)[0].shape == (1, 2)
    with pytest.raises(ValueError, match="n_samples"):
        make(0)


def test_coins_and_matches_have_the_stated_variances():
    X, labels = datasets.make_coins_and_matches(200_000, random_state=0)
    found = [np.linalg.eigvalsh(np.cov(X[labels == k].T)) for k in range(7)]
    np.testing.assert_allclose(found, [(350, 350)] * 2 + [(8, 9000)] * 5, rtol=0.03)


def test_the_mouse_has_a_head_of_radius_two():
    X, labels = datasets.make_mouse(random_state=0)
    np.testing.assert_array_equal(np.hypot(*X.T) < 2, labels == 0)
