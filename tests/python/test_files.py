import os

import pytest

from stickmix._common.files import replacing


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "labels.csv"
    path.write_text("old")
    return path


def test_the_file_is_replaced_only_at_the_end(path):
    path.chmod(0o640)
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert (temporary.suffix, path.read_text()) == (".csv", "old")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)
    assert list(path.parent.iterdir()) == [path]


def test_an_interruption_leaves_the_old_file(path):
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("ne")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def test_a_link_is_followed(path):
    link = path.with_name("link.csv")
    link.symlink_to(path)
    with replacing(link) as temporary:
        temporary.write_text("new")
    assert link.is_symlink()
    assert path.read_text() == "new"


@pytest.mark.parametrize("name", ["absent/x.csv", "labels.csv/x.csv", "pipe", "."])
def test_a_bad_path_is_named_before_any_work(path, name):
    os.mkfifo(path.with_name("pipe"))
    with pytest.raises(OSError) as caught, replacing(path.parent / name):
        pytest.fail("the block ran")
    assert caught.value.filename == str(path.parent / name)
