"""report.html says what was found, stands alone, and takes no text for markup."""

import io
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import stickmix as sm
from stickmix.report import Provenance, write_report

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")
NAMES = ["<script>a</script>", "$b_{$ {{ 7*7 }}", '重さ" onload="c']


class Page(HTMLParser):
    def __init__(self, folder, model, frame, **options):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        table = sm.read_table(io.StringIO(frame.to_csv(index=False)), **options)
        provenance = Provenance("<i>.csv", ["stickmix fit '<i>.csv'"], warnings=["<u>mind</u>"])
        write_report(folder / "report.html", model.fit(table.data), table, provenance)
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(text for _, text in self.texts).split())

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
    assert not {"script", "img", "i", "u", "link"} & set(page.tags)
    assert page.tags.count("svg") >= 6
    for name, value in page.attributes:
        assert not name.startswith("on")
        assert not re.search("src|href", name) or value.startswith(("#", "data:"))
    for name in NAMES:
        assert ("th", name) in page.texts and ("text", name) in page.texts
    assert ("td", f"{model.means_[1, 2]:.0f}") in page.texts

    own = model.predict_proba(frame[NAMES])[np.arange(200), model.labels_]
    assert f"{frame.iloc[own.argmin(), 0]} {frame.iloc[own.argmin(), 1]}" in page.text
    assert ("td", str(own.argmin() + 2)) in page.texts and ("td", "<img src=x>") in page.texts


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
    ],
    ids=["one row", "constant, huge and binary", "categories"],
)
def test_odd_tables_get_a_report(columns, tmp_path):
    model = sm.DPMixture(iterations=3, random_state=0)
    page = Page(tmp_path, model, pd.DataFrame(columns), columns=list(columns), header=True)
    assert "Repeat this run" in page.text and not re.search(r"\b(nan|inf)\b", page.text)
