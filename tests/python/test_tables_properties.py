"""Seeded Hypothesis tests of the table reader and the writer of labels."""

import csv
import io
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from stickmix._core import text as core
from stickmix.tables import Table, TableError, read_table, write_labels
from stickmix.tables._numbers import NumberReader

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
matrices = arrays(
    np.float64,
    st.tuples(st.integers(1, 6), st.integers(1, 4)),
    elements=st.floats(allow_infinity=False),
)
PIECES = [*'012.,,;\t\n\n\r "-#%_ea\0é', "NA", "inf", "1,234", "1.5", "id", "sep=", "Total", "# "]
STARTS = [b"", b"\xff\xfe", b"\xef\xbb\xbf", b"\x1f\x8b", b"PK\3\4", b"PAR1\x15", b"\x93NUMPY\1\0"]


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


@seeded
@given(
    matrices,
    st.sampled_from([",.", ",,", ";,", "\t.", "\t,", "|.", " ."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_numbers_come_back_exactly(matrix, marks, encoding, line_end):
    delimiter, decimal = marks
    matrix = np.column_stack([matrix, np.full(len(matrix), 0.5)])  # 0.5 settles the decimal mark
    names = [f"größe{j}" for j in range(matrix.shape[1])]
    cells = [[repr(value).replace(".", decimal) for value in row] for row in matrix.tolist()]
    content = as_csv([names, *cells], delimiter=delimiter, lineterminator=line_end)
    table = read_table(io.BytesIO(content.encode(encoding)))
    has_values = ~np.isnan(matrix).all(axis=0)
    assert table.columns == list(np.compress(has_values, names))
    assert_array_equal(np.asarray(table), matrix[:, has_values])


@seeded
@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0\ufeff")), min_size=1))
def test_any_text_comes_back_in_the_labels(tmp_path_factory, notes):
    content = as_csv([["note", "x"], *([note, 1.5] for note in notes)], quoting=csv.QUOTE_ALL)
    table = read_table(io.StringIO(content), text="note", skip_footer=0)
    path = tmp_path_factory.getbasetemp() / "labels.csv"
    write_labels(table, path, [0] * len(notes), [1] * len(notes))
    with path.open(encoding="utf-8", newline="") as file:
        written = [row["note"] for row in csv.DictReader(file)]
    for cell, note in zip(written, notes, strict=True):
        assert cell in (note, "'" + note)
        assert not cell.lstrip().startswith(("=", "@"))


@seeded
@given(st.lists(st.text("0123456789.,-+e_ ", max_size=5) | st.sampled_from(PIECES), min_size=1))
def test_the_quick_reading_agrees_with_the_careful_one(cells):
    for decimal in ".,":
        for block in ["\0".join(cells), *cells]:
            quick = NumberReader(decimal, None, ())._quickly(block)
            careful = NumberReader(decimal, None, ())._carefully(block)
            if quick is not None:
                assert_array_equal(quick.values, careful.values)
                assert not careful.unread.any()


@settings(seeded, max_examples=600)
@given(
    st.builds(bytes.__add__, st.sampled_from(STARTS), st.binary())
    | st.lists(st.sampled_from(PIECES), min_size=6, max_size=40).map("".join).map(str.encode),
    st.fixed_dictionaries(
        {},
        optional={
            "header": st.booleans(),
            "fill": st.booleans(),
            "units_row": st.booleans(),
            "skip_rows": st.integers(0, 2),
            "skip_footer": st.integers(0, 2),
            "decimal": st.sampled_from(".,"),
        },
    ),
)
def test_any_bytes_give_a_table_or_a_table_error(content, options):
    try:
        table = read_table(io.BytesIO(content), **options)
    except TableError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert isinstance(table, Table)
        assert len(table) == len(table.lines) == len(table.typed) > 0
        assert not np.isinf(table.data.select_dtypes(float)).any(axis=None)


def outcome(text):
    try:
        table = read_table(io.StringIO(text, newline=""), text=["a", "b"], columns=["a", "b"])
    except TableError as error:
        return str(error)
    return table.data.to_csv(), list(table.lines), table.notices


@seeded
@given(
    st.lists(st.lists(st.sampled_from([*PIECES, "x,y\n", '"p,q",""\n']), max_size=5), max_size=8)
)
def test_runs_of_plain_lines_read_as_single_rows_do(lines):
    body = 'u,"v"\r\n'.join(map("".join, lines))
    text = "a,b\n" + "u,v\nw,v\n" * 140 + body
    with patch("stickmix.tables._layout._BLOCK_CELLS", 1):  # so that runs begin within the file
        quick = outcome(text)
        with patch("stickmix.tables._delimited.split_lines", lambda *_: (0, [])):
            assert quick == outcome(text)


@seeded
@given(st.lists(st.text('0123456789.eE+- "x,', max_size=6) | st.floats().map(repr), min_size=1))
def test_the_core_splits_lines_and_reads_numbers_as_python_does(cells):
    line = ",".join(cells)
    for width in range(1, 2 * len(cells)):
        count, blocks = core.split_lines([line + "\r\n"], ",", width)
        assert not count or [blocks] == list(csv.reader([line], strict=True))
    values, rows, others = core.plain_numbers("\0".join(cells))
    assert others == [cells[row] for row in rows]
    read = [row for row in range(len(cells)) if row not in rows]
    assert_array_equal(values[read], [float(cells[row] or "nan") for row in read])


def test_a_run_ends_at_the_first_line_that_needs_judgement():
    lines = ['1,"a,b"\n', "né,\r\n", ",\n", "2,c\n"]
    assert core.split_lines(lines, ",", 2) == (2, ["1\0né", "a,b\0"])
