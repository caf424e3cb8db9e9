"""What typed files declare is believed, and later files are read as the fit read the first."""

import datetime
import io
import json
import resource
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import sklearn
import xlsxwriter
from command_line import QUICK, refusal, run, scratch, stickmix  # noqa: F401
from distributed import Client
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

import stickmix as sm
from stickmix.tables import read_pieces, scale_order, write_labels

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning"),
]
SIZES, SCALE = ["S", "M", "L"], ["Disagree", "Slightly agree", "Agree"]
X = np.repeat([0.0, 9], 30) + np.random.default_rng(0).normal(size=60).round(3)


def mixture(**arguments):
    return sm.DPMixture(iterations=20, random_state=0, n_jobs=1, **arguments)


def workbook(path, frame, formats=(), finish=lambda sheet: None):
    with xlsxwriter.Workbook(path, {"strings_to_numbers": False}) as book:
        sheet = book.add_worksheet()
        for j, (name, cells) in enumerate(frame.items()):
            shown = book.add_format({"num_format": dict(formats).get(name, "General")})
            sheet.write(0, j, name)
            sheet.write_column(1, j, cells.astype(object).where(cells.notna(), None), shown)
        finish(sheet)
    return path


def spss(path, columns, **declared):
    pyreadstat.write_sav(pd.DataFrame(columns, dtype=float), path, **declared)
    return path


def in_every_format(frame):
    """share is in percent where a format can say so, and else a fraction."""
    labels = {n: dict(enumerate(frame[n].cat.categories, 1)) for n in ("answer", "region")}
    codes = frame.assign(**{n: (frame[n].cat.codes + 1.0).replace(0, np.nan) for n in labels})
    frame.assign(share=[f"{100 * v:.1f}%" for v in frame.share]).to_csv("t.csv", index=False)
    frame.to_parquet("t.parquet")
    pyreadstat.write_sav(codes, "t.sav", variable_value_labels=labels)
    pyreadstat.write_dta(codes, "t.dta", variable_value_labels=labels)
    return ["t.csv", workbook("t.xlsx", frame, {"share": "0.0%"}), "t.parquet", "t.sav", "t.dta"]


@settings(
    max_examples=3,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    st.integers(0, 1000),
    st.sampled_from([SCALE, ["Never", "Rarely", "Often"], ["low", "medium", "high"]]),
    st.lists(
        st.text("abcé ,;'", min_size=1, max_size=4)
        .map("x{}x".format)
        .map(lambda s: " ".join(s.split())),
        min_size=2,
        max_size=2,
        unique=True,
    ),
)
def test_one_table_is_read_alike_from_every_format(seed, scale, regions):
    random, kind = np.random.default_rng(seed), np.arange(60) % 2
    frame = pd.DataFrame(
        {
            "mass": (9 * kind + random.normal(size=60)).round(3),
            "count": random.poisson(3 + 9 * kind) * 1.0,
            "answer": pd.Categorical.from_codes(kind + np.arange(60) // 2 % 2, scale, ordered=True),
            "region": pd.Categorical.from_codes(kind, sorted(regions)),
        }
    ).mask(random.random((60, 4)) < 0.05)
    frame["share"] = (0.2 + 0.5 * kind + random.normal(0, 0.02, 60)).round(3)
    tables = {path: sm.read_table(path, categories=True) for path in in_every_format(frame)}
    for path, table in tables.items():
        in_percent = table.description.columns["share"].unit == "%"
        assert in_percent == (path in ("t.csv", "t.xlsx"))
        expected = frame.assign(share=frame.share * (100 if in_percent else 1))
        pd.testing.assert_frame_equal(
            table.data, expected, check_like=True, check_categorical=False
        )
        assert list(table.data.answer.cat.categories) == scale
    for table in tables.values():
        model = mixture().fit(table)
        assert model.n_clusters_ > 1
        for other in tables.values():
            assert_allclose(model.predict_proba(other), model.probabilities_, atol=1e-9)


def test_an_order_survives_polars_parquet_and_dask(cluster):
    sizes = np.array(SIZES)[np.r_[[0, 2] * 15, [1, 2] * 15]]
    enum = pl.DataFrame({"x": X, "size": pl.Series(sizes.tolist(), dtype=pl.Enum(SIZES))})
    assert mixture().fit(enum).categories_[1] == SIZES
    enum.write_parquet("enum.parquet")
    frame = pd.DataFrame({"x": X, "size": pd.Categorical(sizes, SIZES, ordered=True)})
    frame.to_parquet("frame.parquet", row_group_size=30)
    for path in ("enum.parquet", "frame.parquet"):
        assert mixture().fit(sm.read_table(path, categories=True)).categories_[1] == SIZES
    with Client(cluster):
        assert (
            mixture().fit(dd.read_parquet("frame.parquet", split_row_groups=True)).categories_[1]
            == SIZES
        )


def test_the_command_takes_an_order_and_knows_the_usual_scales():
    pd.DataFrame({"x": X, "size": SIZES * 20, "q": SCALE * 20}).to_csv("a.csv", index=False)
    said = run(f"fit a.csv {QUICK} --categories --order size=S,M,L --type q=ordinal").stdout
    assert "size (S < M < L), q (Disagree < Slightly agree < Agree)" in said
    assert "--order lacks 'L'" in refusal("fit a.csv --order size=S,M --force")
    answers = ["Very dissatisfied", "Neither satisfied nor dissatisfied", "Somewhat satisfied"]
    assert scale_order(sorted(answers)) == answers and scale_order(["high", "wide"]) is None
    frame = pd.DataFrame({"x": X, "q": SCALE * 20})
    assert mixture(column_types={"q": "ordinal"}).fit(frame).categories_[1] == SCALE


def test_a_labelled_variable_follows_its_dictionary_and_not_its_codes():
    labels = {
        "ends": {1: "Bad", 5: "Good"},
        "place": {1: "North", 2: "Other", 3: "Other", 9: "Refused"},
    }
    path = spss(
        "a.sav", {"ends": [1, 5, 5, 1, 1], "place": [1, 2, 3, 4, 9]}, variable_value_labels=labels
    )
    table = sm.read_table(path, categories=True, missing="9")
    assert table.data.ends.tolist() == [1, 5, 5, 1, 1]
    assert table.data.place.dropna().tolist() == ["North", "Other (2)", "Other (3)", "4"]
    assert sm.read_table(path, categories=True, missing="refused").data.equals(table.data)
    later = sm.read_table(io.StringIO("place,ends\n3,Good\n9,2\nnorth,3\n"), like=table).data
    assert later.ends.tolist() == [5, 2, 3] and later.place.dropna().tolist() == [
        "Other (3)",
        "North",
    ]


def test_a_measure_and_its_missing_codes_are_believed():
    columns = {"x": X, "region": [11, 24, 93] * 20, "q": [0, 1, 2, 99] * 15}
    declared = {
        "variable_measure": {"region": "nominal", "q": "scale"},
        "variable_value_labels": {"q": {0: "No", 1: "Some", 2: "Much"}},
        "missing_ranges": {"q": [{"lo": 90, "hi": 99}]},
    }
    table = sm.read_table(spss("a.sav", columns, **declared))
    assert (table.columns, table.left_out) == (["x", "q"], {"region": "categories"})
    assert sm.read_table("a.sav", numbers="region").data.region.max() == 93
    assert sm.read_table(io.StringIO("x,q\n1,95\n2,1\n"), like=table).data.q.isna().tolist() == [
        True,
        False,
    ]


def test_dates_months_and_durations_come_out_as_they_are_shown():
    day = (datetime.date(2024, 5, 1) - datetime.date(1582, 10, 14)).days * 86400
    cells = {"MOYR8": day, "QYR8": day, "DATETIME20": 6.3e12, "TIME11": 100_000, "WKDAY9": 2}
    columns = {"x": [1.5]} | {name: [cell] for name, cell in cells.items()}
    table = sm.read_table(spss("a.sav", columns, variable_format={name: name for name in cells}))
    assert table.typed.iloc[0, 1:].tolist() == [
        "2024-05",
        "2024Q2",
        "201221-11-01 16:00:00",
        "27:46:40",
        "Monday",
    ]
    cells = {"%tm": 772, "%tq": 257, "%tw": 3329, "%tC": 1_798_848_027_000, "%td": 3_000_000}
    frame = pd.DataFrame({"x": [1.5]} | {f"v{j}": [float(v)] for j, v in enumerate(cells.values())})
    pyreadstat.write_dta(
        frame, "a.dta", variable_format=dict(zip(frame.columns[1:], cells, strict=True))
    )
    expected = ["2024-05", "2024Q2", "2024-W02", "2017-01-01", "10173-09-20"]
    assert sm.read_table("a.dta").typed.iloc[0, 1:].tolist() == expected


def test_a_workbook_has_merges_subtotals_hidden_cells_and_codes():
    frame = pd.DataFrame(
        {
            "site": ["north", None, "north total", "south", None, None, "east"],
            "x": [1.5, 2.5, 4, 3.5, 5, None, 7],
            "zip": ["02134", "10001", None, "1E5", "10001", None, "10001"],
            "padded": [501, 502, None, 501, 501, None, 503],
            "helper": [1, 2, None, 3, 4, None, 5],
        }
    )

    def finish(sheet):
        sheet.merge_range("A2:A3", "north")
        sheet.merge_range("A5:A6", "south")
        sheet.write_formula("B7", "=SUBTOTAL(9,B5:B6)", None, 8.5)
        sheet.set_column("E:E", None, None, {"hidden": True})
        sheet.set_row(2, None, None, {"hidden": True})

    table = sm.read_table(workbook("a.xlsx", frame, {"padded": "00000"}, finish), beside="site")
    assert table.data.to_dict("list") == {"x": [1.5, 2.5, 3.5, 5, 7]}
    assert table.beside.site.tolist() == ["north", "north", "south", "south", "east"]
    assert table.typed.loc[0, ["zip", "padded"]].tolist() == ["02134", "00501"]
    notices = " ".join(table.notices)
    assert all(
        own in notices for own in ("2 rows of subtotals", "1 hidden row", "'helper' (hidden")
    )


def test_subtotals_are_found_across_pieces_and_only_if_they_add_up():
    groups = [f"{k},1.5\n{k},{k + 2}\n{k},3\n{k} Total,{k + 6.5}\n" for k in range(9)]
    text = "site,x\n" + "".join(f"s{line}\n" for own in groups for line in own.splitlines())
    pieces = read_pieces(io.StringIO(text + "Total Care Ltd,2\na,1\nb,2\nc,4\n"), cells=14)
    assert sum(map(len, pieces)) == 27 + 4


def test_a_fit_without_a_description_reads_as_its_release_did():
    frame = pd.DataFrame({"share": (0.2 + X / 20).round(3), "y": X[::-1]})
    path = workbook("a.xlsx", frame, {"share": "0%"})
    mixture().fit(frame).save("plain.stickmix")
    run("predict plain.stickmix a.xlsx --out plain.csv")
    assert pd.read_csv("plain.csv").cluster.nunique() == 2
    assert_allclose(sm.read_table(path, like=sm.load("plain.stickmix")).data, frame)

    released = sm.load(Path(__file__).parent / "data/model-format1/cec.stickmix")
    rows = pd.DataFrame(released.means_).add_prefix("x")
    table = sm.read_table(workbook("b.xlsx", rows, {"x0": "0%"}))
    assert_allclose(table.data.x0, 100 * rows.x0)
    assert_allclose(released.score_samples(table), released.score_samples(rows.to_numpy()))


def test_another_unit_is_refused():
    first = sm.read_table(io.StringIO("depth,x\n5 mm,1\n7 mm,2\n"))
    with pytest.raises(sm.TableError, match="in cm, and was in mm"):
        sm.read_table(io.StringIO("depth,x\n5 cm,1\n"), like=first)


def test_parquet_has_embeddings_an_index_and_subfolders():
    vectors = pa.array([[1, 2], None, [5, 6]], pa.list_(pa.float32()))
    pq.write_table(pa.table({"e": vectors, "ragged": [[1], [2, 3], []]}), "a.parquet")
    table = sm.read_table("a.parquet", columns="e")
    assert table.columns == ["e_0", "e_1"]
    assert_array_equal(table.data, [[1, 2], [np.nan] * 2, [5, 6]])
    with pytest.raises(sm.TableError, match="no numbers of one length"):
        sm.read_table("a.parquet", columns="ragged")

    Path("d/later").mkdir(parents=True)
    for path, first in (("d/a.parquet", 100), ("d/later/b.parquet", 500)):
        pd.DataFrame({"x": X}, pd.RangeIndex(first, first + 60, name="customer")).to_parquet(path)
    ids = [int(cell) for own in read_pieces("d", cells=25) for cell in own.typed["customer"]]
    assert ids == [*range(100, 160), *range(500, 560)]
    assert sm.read_table("d").left_out == {"customer": "the index"}
    Path("d/_delta_log").mkdir()
    assert "is a Delta table" in refusal("fit d")


def fcs(keywords, width=32):
    """Of two channels and one event."""
    own = {
        f"$P{j}{key}": v
        for j in (1, 2)
        for key, v in {"N": f"FL{j}", "B": width, "E": "0,0", "R": 1024}.items()
    }
    own |= {
        "$BYTEORD": "1,2,3,4",
        "$DATATYPE": "F",
        "$MODE": "L",
        "$PAR": 2,
        "$TOT": 1,
        "$NEXTDATA": 0,
    }
    own |= {
        "$BEGINDATA": 500,
        "$ENDDATA": 499 + width // 4,
        "$BEGINANALYSIS": 0,
        "$ENDANALYSIS": 0,
    } | keywords
    text = "/" + "".join(f"{key}/{value}/" for key, value in own.items())
    head = f"FCS3.1    {58:8}{57 + len(text):8}{500:8}{499 + width // 4:8}{0:8}{0:8}{text}"
    return io.BytesIO(head.encode().ljust(500) + np.float32([1.5, 2.5]).tobytes())


def test_fcs_clocks_are_left_out_and_odd_files_refused_by_their_cause():
    for clock in ({"$P1N": "HDR-T"}, {"$P1S": "Time LSW"}, {"$P1TYPE": "Time"}):
        assert sm.read_table(fcs(clock)).columns == ["FL2"]
    for keywords, width, cause in [
        ({"$BYTEORD": "3,4,1,2"}, 32, "byte order 3,4,1,2"),
        ({"$P2DATATYPE": "I"}, 32, "data type of its own"),
        ({"$DATATYPE": "I"}, 24, "24 bits"),
    ]:
        with pytest.raises(sm.TableError, match=cause):
            sm.read_table(fcs(keywords, width))


def test_a_missing_code_matches_in_single_precision():
    np.save("a.npy", np.float32([1.5, -999.9, 2]))
    assert sm.read_table("a.npy", missing=-999.9).data.x1.isna().tolist() == [False, True, False]


def test_masks_are_gaps_on_dask_and_beside_x(cluster):
    rows, hidden = np.c_[X, X[::-1]], np.ma.masked_array(np.ones(60), np.arange(60) == 3)
    model, masked = mixture().fit(rows), np.ma.masked_greater(rows, 9)
    with Client(cluster):
        scores = model.score_samples(da.ma.masked_greater(da.from_array(rows, 30), 9)).compute()
    assert_allclose(scores, model.score_samples(masked))
    for estimator in (mixture(), sm.CEC()):
        with pytest.raises(ValueError, match="sample_weight"):
            estimator.fit(rows, sample_weight=hidden)
    with pytest.raises(ValueError, match="y contains NaN"):
        sm.DPRegressor().fit(rows, hidden)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_the_labels_keep_a_byte_order_mark(encoding):
    Path("a.csv").write_text("name,x\nJosé,1.5\n", encoding)
    write_labels(sm.read_table("a.csv"), "out.csv", [0], [1])
    assert Path("out.csv").read_bytes().startswith("name".encode(encoding))


def test_tuples_are_saved_and_a_routed_pipeline_scores():
    frame = pd.DataFrame({"x": X, "pair": pd.Categorical([("f", 1)] * 30 + [("m", 2)] * 30)})
    (model := mixture().fit(frame)).save("model")
    assert_array_equal(sm.load("model").predict_proba(frame), model.predict_proba(frame))
    with sklearn.config_context(enable_metadata_routing=True):
        assert make_pipeline(model).score(frame) == model.score(frame)
    assert model.score(frame, sample_weight=np.arange(60) < 9) == pytest.approx(
        model.score(frame[:9])
    )


def test_a_failed_write_names_its_file_and_advice_is_a_command():
    assert json.loads(run(f"fit data.csv {QUICK} --out o --json").stdout)["n_clusters"] == 2

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    said = stickmix("predict o data.csv --out out.csv", preexec_fn=limit).communicate()[1]
    assert b"out.csv: File too large" in said
    assert "stickmix inspect" in (line := refusal("predict o/run.chain data.csv --out out.csv"))
    assert "Chain.load" not in line
