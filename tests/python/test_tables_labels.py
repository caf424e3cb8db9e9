"""labels.csv."""

import csv
import io
import os

import numpy as np
import pytest

from stickmix.tables import read_table, write_labels


@pytest.fixture
def labelled(tmp_path):
    def rows(content, **options):
        table = read_table(io.StringIO(content), **options)
        path = tmp_path / "labels.csv"
        write_labels(table, path, np.arange(len(table)), np.full(len(table), 2 / 3))
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file))

    return rows


def test_every_row_is_kept_in_order_as_typed(labelled):
    content = 'Title\n\nid;name;x\n007;"Zoë; ""Z""\rjr";1,50\n\n002; b ;NA\n003;;-1.000,0\n'
    assert labelled(content) == [
        ["id", "name", "x", "cluster", "probability"],
        ["007", 'Zoë; "Z"\rjr', "1,50", "0", "0.666667"],
        ["002", " b ", "NA", "1", "0.666667"],
        ["003", "", "-1.000,0", "2", "0.666667"],
    ]


def test_headings_of_an_index_and_of_a_file_without_a_header(labelled):
    assert labelled(",x\n0,1.5\n1,2.5\n")[0] == ["", "x", "cluster", "probability"]
    assert labelled("4,1.5\n1,2.5\n")[0] == ["x1", "x2", "cluster", "probability"]


def test_input_columns_with_the_added_names_are_renamed(labelled):
    assert labelled("cluster,probability,input_cluster\n7,0.5,8\n") == [
        ["input_cluster_2", "input_probability", "input_cluster", "cluster", "probability"],
        ["7", "0.5", "8", "0", "0.666667"],
    ]


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "＝A1", "-inf", "-5 mm"]
)
def test_text_never_becomes_a_formula(labelled, text):
    rows = labelled(f"x,{text}\n1,{text}\n2,b\n3,c\n", columns="x", header=True)
    assert rows[0][1] == "'" + text.strip()
    assert rows[1][1] == "'" + text


@pytest.mark.parametrize("text", ["-1", "-1.5e-3", "+2", "-1,5", "-.5", "-", "a=b"])
def test_numbers_and_plain_text_are_untouched(labelled, text):
    assert labelled(f"x\ty\n1\t{text}\n2\tb\n3\tc\n", columns="x")[1][1] == text


def test_columns_stay_aligned_over_many_blocks(labelled):
    rows = labelled("x,name\n" + "".join(f"{n / 2},r{n}\n" for n in range(30_000)))
    assert rows[1:] == [[str(n / 2), f"r{n}", str(n), "0.666667"] for n in range(30_000)]


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    path = tmp_path / "labels.csv"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_labels(read_table(io.StringIO("x\n1\n")), path, [0], [1.0])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("labels", "probability", "words"),
    [
        ([0], [1, 1], "labels must have one value for each of 2 rows"),
        ([0.5, 1], [1, 1], "labels must be whole numbers"),
        ([0, 1], np.eye(2), "probability must have one value"),
        ([0, 1], [0.5, 2], "between 0 and 1"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, labels, probability, words):
    with pytest.raises((TypeError, ValueError), match=words):
        write_labels(read_table(io.StringIO("x\n1\n2\n")), tmp_path / "out", labels, probability)
    assert not list(tmp_path.iterdir())
