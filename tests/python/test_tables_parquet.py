"""Parquet's own types, what pandas and Dask note beside them, and folders of files."""

import datetime
import io
import json
from decimal import Decimal
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from command_line import run, scratch  # noqa: F401
from numpy.testing import assert_array_equal

import stickmix as sm
from stickmix.cli._data import Input, _as_first_read
from stickmix.cli._request import Request
from stickmix.tables import files_of, parts_of, read_pieces, root_of
from stickmix.tables._arrow import columns_of

X = [0.5, 1.5, 2.5, 3.5]
LAST_DAY = datetime.datetime(9999, 12, 31, 23, 59, 59)


@pytest.fixture(params=["whole", "in pieces", "on a worker"])
def read(request):
    """Each way to the first table of a file."""

    def on_a_worker(path, **options):
        [part] = parts_of(path)
        layout = part.layout(options)
        table = part.table(layout)
        table.left_out, table.notices = layout.left_out, layout.notices
        return table

    def in_pieces(path, **options):
        return next(read_pieces(path, **options))

    return {"whole": sm.read_table, "in pieces": in_pieces}.get(request.param, on_a_worker)


@pytest.fixture
def stored(tmp_path):
    def write(data, **options):
        table = pa.table(data if isinstance(data, pd.DataFrame) else {"x": X, "it": data})
        pq.write_table(table, tmp_path / "a.parquet", **options)
        return tmp_path / "a.parquet"

    return write


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([9, 3, 7, 5], name="visit"),
        pd.Index([0.25, 0.5, 1, 2], name="depth"),
        pd.Index([0.25, 0.5, 1, 2]),
        pd.MultiIndex.from_arrays([[1, 1, 2, 2], list("abab")], names=["plot", "arm"]),
    ],
)
def test_an_index_is_no_data(read, stored, index):
    table = read(stored(pd.DataFrame({"x": X}, index)), categories=True)
    assert table.columns == ["x"]
    assert set(table.left_out.values()) == {"the index" if index.names[0] else "row names"}


def test_an_index_is_used_if_it_is_named(read, stored):
    path = stored(pd.DataFrame({"x": X}, pd.Index([9, 3, 7, 5], name="visit")))
    assert list(read(path, columns="visit").data["visit"]) == [9, 3, 7, 5]


def test_a_run_of_the_first_release_keeps_the_columns_and_codes_that_it_had(stored):
    grade = pd.Categorical(["low", "high"] * 2, ["low", "high"], ordered=True)
    month = pd.PeriodIndex(["1970-02", None, "1971-01", "1970-01"], freq="M")
    columns = {"x": X, "grade": grade, "month": month, "ward": pd.Categorical([7, 10, 7, 2])}
    path = stored(pd.DataFrame(columns, pd.Index([9, 3, 7, 5], name="visit")))

    def again(columns, modelled):
        request = Request(str(path), "dp", 0, None, {"columns": columns}, {})
        return _as_first_read(Input.read(str(path)), request, modelled)

    assert again(None, ["x", "visit"]).columns == ["x", "visit"]
    assert list(again(["grade"], ["grade"]).data["grade"].cat.codes) == [1, 0, 1, 0]
    numbers = again(None, ["x", "month", "ward"]).data
    assert_array_equal(numbers["month"], [1, np.nan, 12, 0])
    assert_array_equal(numbers["ward"], [7.0, 10, 7, 2], strict=True)


def test_the_index_that_dask_writes_is_no_data(tmp_path):
    dd.from_pandas(pd.DataFrame({"x": X}), 2).to_parquet(tmp_path, write_metadata_file=True)
    table = sm.read_table(tmp_path)
    assert table.left_out == {"__null_dask_index__": "row names"}
    assert table.data.to_dict("list") == {"x": X}


def test_decimals_keep_their_values_whatever_the_text_beside_them(read, stored):
    prices = [Decimal("1.234"), None, Decimal("-12.500"), Decimal("999.001")]
    frame = pd.DataFrame({"price": prices, "size": ["1,5", "2,5", "3,5", "4,25"]})
    for options in ({}, {"decimal": ","}):
        table = read(stored(frame), **options)
        assert_array_equal(np.asarray(table), [[1.234], [np.nan], [-12.5], [999.001]])
    assert list(table.typed["price"]) == ["1.234", "", "-12.500", "999.001"]
    assert table.left_out == {"size": "numbers stored as text"}
    assert list(read(stored(frame), columns="size").data["size"]) == [1.5, 2.5, 3.5, 4.25]


@pytest.mark.parametrize(
    ("cells", "reason", "typed"),
    [
        (pa.array(pd.Series(pd.period_range("2024-01", periods=4, freq="M"))), "dates", "2024-01"),
        (pa.array([LAST_DAY.date()] * 4), "dates", "9999-12-31"),
        (pa.array([LAST_DAY] * 4), "dates", "9999-12-31 23:59:59"),
        (
            pa.array([LAST_DAY] * 4, pa.timestamp("us", "+09:00")),
            "dates",
            ("10000-01-01 08:59:59", "9999-12-31 23:59:59Z"),  # older pyarrow gives it in UTC
        ),
        (pa.array([0] * 4, pa.timestamp("ms", "Mars/Base")), "dates", "1970-01-01 00:00:00Z"),
        (pa.array([datetime.time(9, 30)] * 4), "dates", "09:30:00"),
        (pa.array([90] * 4, pa.duration("s")), "durations", "0:01:30"),
        (pa.array([2**62] * 4, pa.duration("s")), "durations", str(2**62)),
        (pa.array([[1, 2], [3]] * 2), "nested values", "[1, 2]"),
        (pa.array(["01234", "00501", "10001", "94105"]), "text", "01234"),
        (pa.nulls(4), "no values", ""),
    ],
)
def test_what_is_no_measurement_is_left_out_and_kept_as_text(stored, cells, reason, typed):
    table = sm.read_table(stored(cells))
    assert table.left_out == {"it": reason}
    assert table.typed["it"][0].startswith(typed)


def test_a_period_is_known_without_pandas_types():
    about = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq":"Y"}'}
    field = pa.field("it", pa.int64(), metadata=about)
    [column] = columns_of(pa.table([[54, None]], schema=pa.schema([field])))
    assert (column.declared.holds, list(column.cells())) == ("dates", ["2024", ""])


def test_the_old_timestamps_of_spark_do_not_wrap_round(read, stored):
    path = stored([LAST_DAY] * 4, use_deprecated_int96_timestamps=True, store_schema=False)
    assert read(path).typed["it"][0] == "9999-12-31 23:59:59"


def test_categories_keep_their_values_and_their_order(read, stored):
    frame = pd.DataFrame(
        {
            "x": np.float16(X),
            "shop": pd.Categorical([10, 9, 10, 200]),
            "grade": pd.Categorical(["top", "low", None, "mid"], ["low", "mid", "top"], True),
            "land": ["NA", "ZA", "NA", "ZA"],
            "zip": ["01234", "94105", "01234", "94105"],
        }
    )
    assert read(stored(frame)).data.to_dict("list") == {"x": X}
    data = read(stored(frame), categories=True).data
    assert [list(data[name].cat.categories) for name in frame.columns[1:]] == [
        ["9", "10", "200"],
        ["low", "mid", "top"],
        ["NA", "ZA"],
        ["01234", "94105"],
    ]
    assert list(data["grade"].cat.codes) == [2, 0, -1, 1]


def partitioned(folder):
    frame = pd.DataFrame({"x": X, "year": [2024, 9, 2024, 9], "city": ["a/b", "c", None, "c"]})
    pq.write_to_dataset(pa.table(frame), folder, partition_cols=["year", "city"])
    (Path(folder) / "_SUCCESS").touch()
    return {1.5: ["9", "c"], 3.5: ["9", "c"], 2.5: ["2024", ""], 0.5: ["2024", "a/b"]}


def keys_by_value(tables):
    typed = pd.concat(table.typed for table in tables)
    return {float(x): keys for x, *keys in typed.to_numpy().tolist()}


def test_a_partitioned_folder_is_one_table(tmp_path):
    expected = partitioned(tmp_path)
    table = sm.read_table(tmp_path)
    assert table.data.to_dict("list") == {"x": list(expected)}
    assert table.left_out == dict.fromkeys(["year", "city"], "a partition key")
    assert keys_by_value([table]) == keys_by_value(read_pieces(tmp_path)) == expected
    assert list(sm.read_table(tmp_path, categories=True).data["year"]) == ["9", "9", "2024", "2024"]


@pytest.mark.parametrize("pattern", ["", "/*", "/year=*/*/*.parquet", "/**"])
def test_workers_find_the_partitions_and_write_their_keys(tmp_path, pattern):
    expected, data = partitioned(tmp_path / "data"), f"{tmp_path / 'data'}{pattern}"
    parts = [part for path in files_of(data) for part in parts_of(path, root_of(data))]
    layout = parts[0].layout({"categories": True})
    tables = [part.table(layout) for part in parts]
    assert (sum(map(len, tables)), keys_by_value(tables)) == (4, expected)
    parts[0].write_labels(tables[0], tmp_path / "labels", np.zeros(2, int), np.ones(2))
    assert list(pd.read_parquet(tmp_path / "labels.parquet")["year"]) == ["9", "9"]


def test_a_folder_takes_the_types_that_hold_all_its_files(tmp_path):
    pq.write_table(pa.table({"x": [1], "y": [None]}), tmp_path / "part-9")
    pq.write_table(pa.table({"y": [3], "x": [2.5]}), tmp_path / "part-10")
    assert_array_equal(np.asarray(sm.read_table(tmp_path)), [[1, np.nan], [2.5, 3]])
    pq.write_table(pa.table({"x": ["one"]}), tmp_path / "part-11")
    with pytest.raises(sm.TableError, match="not parts of one table"):
        sm.read_table(tmp_path)
    (tmp_path / "notes.txt").write_text("By us")
    with pytest.raises(sm.TableError, match=r"notes\.txt: only Parquet files"):
        sm.read_table(tmp_path)


def test_a_file_with_no_rows_is_refused():
    with pytest.raises(sm.TableError, match="no rows"):
        sm.read_table(io.BytesIO(pd.DataFrame({"x": X})[:0].to_parquet()))


@pytest.mark.usefixtures("scratch")
def test_the_command_fits_a_folder_with_its_categories():
    pd.read_csv("data.csv").to_parquet("shops", partition_cols=["name"])
    facts = json.loads(run("fit shops --categories --seed 0 --iterations 8 --json").stdout)
    assert facts["columns"] == ["x", "y", "name"]
    assert list(pd.read_csv("shops-clusters/labels.csv")["name"]) == ["a"] * 35 + ["b"] * 35
    assert json.loads(run("resume shops-clusters --iterations 10 --json").stdout)["n_rows"] == 70
