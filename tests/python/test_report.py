"""report.html says what was found, stands alone, and takes no text for markup."""

import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import grimp
import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import NearestNeighbors

import stickmix as sm
from stickmix.report import Provenance, write_report
from stickmix.report._layout import layout

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")
NAMES = ["<script>a</script>", "$b_{$ {{ 7*7 }}", '重さ" onload="c']


class Page(HTMLParser):
    """The report as a reader without JavaScript has it: less the other levels' templates."""

    def __init__(self, folder, model, frame, roles=None, **options):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        table = sm.read_table(io.StringIO(frame.to_csv(index=False)), **options)
        provenance = Provenance("<i>.csv", ["stickmix fit '<i>.csv'"], warnings=["<u>mind</u>"])
        beside = {argument: frame[name] for argument, name in (roles or {}).items()}
        write_report(
            folder / "report.html", model.fit(table.data, **beside), table, provenance, **beside
        )
        self.html = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(re.sub("<template.*?</template>", "", self.html, flags=re.S))
        prose = (text for tag, text in self.texts if tag not in ("script", "style"))
        self.text = " ".join(" ".join(prose).split())

    @property
    def rows(self):
        return json.loads(re.search('application/json">(.*?)</script>', self.html)[1])["rows"]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append((self.lasttag, data.strip()))


@pytest.mark.parametrize(
    "model", [sm.DPMixture(iterations=200, random_state=0), sm.CEC(2, n_init=5, random_state=0)]
)
def test_report_stands_alone_and_keeps_text_as_text(model, tmp_path):
    rows = np.random.default_rng(0).normal(size=(200, 3)) + np.repeat([0, 3], [120, 80])[:, None]
    frame = pd.DataFrame(rows * [1, 1, 300], columns=NAMES).round(3).assign(note="<img src=x>")
    page = Page(tmp_path, model, frame)
    assert "2 clusters in <i>.csv" in page.text and "<u>mind</u>" in page.text
    assert not {"img", "i", "u", "link"} & set(page.tags)
    assert page.tags.count("script") == 2 and page.tags.count("svg") >= 5
    for name, value in page.attributes:
        assert not name.startswith("on")
        assert not re.search("src|href", name) or value.startswith(("#", "data:"))
    for name in NAMES:
        assert ("th", name) in page.texts and ("div", name) in page.texts
    assert ("td", f"{model.means_[1, 2]:.0f}") in page.texts

    own = model.predict_proba(frame[NAMES])[np.arange(200), model.labels_]
    assert f"{frame.iloc[own.argmin(), 0]} {frame.iloc[own.argmin(), 1]}" in page.text
    assert ("td", str(own.argmin() + 2)) in page.texts and ("td", "<img src=x>") in page.texts


def test_each_column_is_described_in_its_own_way(tmp_path):
    random, group = np.random.default_rng(0), np.repeat([0, 1], [300, 200])
    frame = pd.DataFrame(
        {
            "noise": random.normal(size=500).round(3),
            "spend": np.exp(random.normal(7 + group, 1)).round(2),
            "height": (random.normal(size=500) + 12 * group).round(3),
            "code": 1 + (np.arange(500) % 20 < 1 + 9 * group),
            "region": np.where(np.arange(500) % 10 < 9 - 7 * group, "north", "south"),
            "age": (random.normal(30 + 20 * group, 3)).round(1),
        }
    )
    frame.loc[7, "height"] = -900
    model = sm.DPMixture(n_clusters=2, iterations=100, random_state=0)
    page = Page(tmp_path, model, frame, columns=["noise", "spend", "height", "code"])
    groups = frame.groupby(model.labels_)
    assert f"median {model.means_[0, 1]:,.0f} {groups.spend.median()[0]:,.0f} (" in page.text
    assert "spend (log scale)" in page.text and "transformed for skew" in page.text
    assert "code share of 2 5% 50%" in page.text
    assert "Cluster north south 0 90 10 1 20 80 All 62 38" in page.text
    assert f"age mean {groups.age.mean()[0]:.1f} " in page.text
    ranked = re.findall('<th title="(.*?)"', page.html.partition('id="roles"')[2])[:4]
    assert ranked[0] == "height" and ranked[-1] == "noise"
    assert 7 in page.rows["outliers"] and "<td>-900.0</td>" in page.html.partition('"outliers"')[2]


def test_the_layout_keeps_apart_what_no_plane_does():
    random, corners = np.random.default_rng(0), np.arange(600) % 12
    features = 8 * np.eye(12)[corners] + random.normal(size=(600, 12))
    places = layout(features)
    nearest = NearestNeighbors(n_neighbors=5).fit(places).kneighbors()[1]
    assert np.mean(corners[nearest] == corners[:, None]) > 0.98
    np.testing.assert_array_equal(layout(features), places)


def test_the_size_does_not_grow_with_the_rows(tmp_path):
    sizes = []
    for count in (4000, 60_000):
        rows = (
            np.random.default_rng(0).normal(size=(count, 2)) + 9 * (np.arange(count) % 2)[:, None]
        )
        rows[-6:] += 60
        model = sm.CEC(3, min_size=4, init=rows[[0, 1, -1]], random_state=0)
        page = Page(tmp_path, model, pd.DataFrame(rows, columns=["x", "y"]).round(3))
        sizes.append(len(page.html))
        assert page.rows["labels"]["3"].count(2) == 6  # the sample keeps a tiny cluster
    assert sizes[1] < 1.1 * sizes[0] < 500_000


def test_the_command_needs_matplotlib_only_for_the_figure_of_classes(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "python")
    graph = grimp.build_graph("stickmix", include_external_packages=True, cache_dir=None)
    assert graph.chain_exists("stickmix.cli", "matplotlib", as_packages=True)
    graph.remove_module("stickmix.report._figures")
    assert not graph.chain_exists("stickmix.cli", "matplotlib", as_packages=True)


def test_any_cell_can_be_quoted():
    numbers = np.arange(2500) / 4
    packed = io.BytesIO()
    np.save(packed, numbers)
    for content in (packed.getvalue(), "\n".join(map(str, numbers)).encode()):
        [column] = sm.read_table(io.BytesIO(content))._grid.columns
        assert list(map(column.cell, range(2500))) == list(map(str, numbers))


@pytest.mark.parametrize(
    "columns",
    [
        {"a": [1.5], "b": [2.5]},
        {"a": [1.5] * 9, "b": [1e60, 3e60, None] * 3, "c": [0, 1, 1] * 3},
        {"a": ["$x^$", "y"] * 9},
        {name: [0.5, 2.5, 2.5, None, 7.0] * 9 for name in "abcde"},
    ],
    ids=["one row", "constant, huge and binary", "categories", "copies"],
)
def test_odd_tables_get_a_report(columns, tmp_path):
    model = sm.DPMixture(iterations=3, random_state=0)
    page = Page(tmp_path, model, pd.DataFrame(columns), columns=list(columns), header=True)
    assert "Repeat this run" in page.text and not re.search(r"\b(nan|inf)\b", page.text)


def test_groups_are_compared_and_every_figure_is_weighted(tmp_path):
    random = np.random.default_rng(0)
    kind, heavy = np.arange(400) < 200, np.arange(400) % 2
    frame = pd.DataFrame(random.normal(size=(400, 2)) + 8 * kind[:, None], columns=["a", "b"])
    frame["site"] = np.where(np.arange(400) < 100, "<b>north", "south")
    frame["n"], frame["tag"] = 1 + 2 * heavy, np.where(heavy, "heavy", "light")
    model = sm.DPMixture(iterations=100, random_state=0)
    roles = {"groups": "site", "sample_weight": "n"}
    page = Page(tmp_path, model, frame, roles, columns=["a", "b"])
    assert ("th", "<b>north") in page.texts and "b" not in page.tags
    for share in model.group_weights_.ravel():
        assert f"{share:.1%}" in page.text
    assert "heavy light 0 75 25 1 75 25" in page.text and "fitted to 400 rows" in page.text
    assert len(set(page.rows["lines"])) == len(page.rows["lines"])


def test_a_regression_has_its_lines_and_coefficients(tmp_path):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"<i>x": random.uniform(1, 9, 200), "shop": ["a", "b"] * 100})
    frame["<b>y"] = np.where(np.arange(200) < 120, 3, -1) * frame["<i>x"] + random.normal(size=200)
    model = sm.DPRegressor(iterations=100, random_state=0)
    page = Page(tmp_path, model, frame, {"y": "<b>y"}, columns=["<i>x", "shop"])
    assert "2 regimes in <i>.csv" in page.text and not {"i", "b", "script"} & set(page.tags)
    assert f"<i>x {model.coef_[0, 0]:.3f}" in page.text and "shop=b" in page.text
    assert ("aria-label", "<b>y against <i>x") in page.attributes
