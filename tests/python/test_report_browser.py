"""The report's controls work in a real browser, at a phone's width, whatever the table says."""

import html
import io
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stickmix as sm
from stickmix.report import Provenance, write_report

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")
NAME = "</script><img src=x onerror=alert(1)>"
CELLS = ["</template><b>'\"&amp;", "<!--<script>", "{{ 7*7 }} ${x}\\", "</td></table><b>"]
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("STICKMIX_BROWSER") or next(filter(shutil.which, BROWSERS), None)
    if not found:
        pytest.skip("no browser: install Chromium, Chrome or Edge, or set STICKMIX_BROWSER to one")
    return found


@pytest.fixture(scope="module")
def fit():
    groups = np.repeat(range(4), [90, 70, 50, 30])
    rows = np.random.default_rng(0).normal(size=(240, 4)) + 9 * np.eye(4)[groups]
    frame = pd.DataFrame(rows, columns=[NAME, "__proto__", "重さ", "w"]).round(3)
    frame["<b>note"] = np.take(CELLS, groups)
    table = sm.read_table(io.StringIO(frame.to_csv(index=False)))
    return sm.DPMixture(n_clusters=3, iterations=100, random_state=0).fit(table.data), table, frame


@pytest.fixture(scope="module")
def seen(browser, fit, tmp_path_factory):
    """What report_reader.js saw."""
    folder = tmp_path_factory.mktemp("browser")
    write_report(folder / "report.html", *fit[:2], Provenance("</title><b>", ["stickmix fit"]))
    shutil.copy(Path(__file__).with_name("report_reader.js"), folder)
    page = folder / "reader.html"
    page.write_text(
        '<!DOCTYPE html><meta charset="utf-8"><iframe width="360" height="700"></iframe>'
        '<pre></pre><script src="report_reader.js"></script>',
        encoding="utf-8",
    )
    flags = [
        "--headless",
        "--no-sandbox",  # which root cannot have
        "--disable-gpu",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--allow-file-access-from-files",
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
    ]
    ended = subprocess.run([browser, *flags, page.as_uri()], capture_output=True, timeout=120)
    assert ended.returncode == 0, ended.stderr
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", ended.stdout.decode())[1]))
    assert seen["errors"] == []
    return seen


@pytest.mark.parametrize(("step", "count"), [("fitted", 3), ("fewer", 2), ("more", 4)])
def test_the_cards_map_and_tables_follow_the_level(seen, fit, step, count):
    model, _, frame = fit
    shown, labels = seen[step], model.cut(count)
    sizes = np.bincount(labels).tolist()
    assert shown["readout"] == str(count) and shown["makeUpRows"] == count + 1
    assert shown["marks"] == sizes == list(map(int, shown["tableSizes"]))
    assert [int(card.split()[0]) for card in shown["cards"]] == sizes
    assert shown["overflow"] == 0

    pointed = shown["pointed"]
    row = int(re.match(r"Line (\d+) · cluster 1", pointed["heading"])[1]) - 2
    cells = dict(zip(pointed["names"], pointed["cells"], strict=True))
    assert labels[row] == 1 and cells.keys() == set(frame)
    assert cells["<b>note"] == frame["<b>note"][row]
    assert float(cells[NAME].replace("−", "-")) == frame[NAME][row]


def test_the_slider_stops_at_the_leaves_and_can_be_reset(seen, fit):
    assert seen["hasControls"] and seen["isMoreDisabled"]
    assert len(seen["finest"]["cards"]) == np.count_nonzero(fit[0].posterior_.rows.leaf_sizes)
    assert seen["reset"] == seen["fitted"]


def test_keys_step_through_the_rows_and_a_card_picks_out_its_cluster(seen):
    assert seen["afterEscape"] is None and seen["afterArrow"]["heading"].startswith("Line ")
    assert seen["unfaded"] == ["1"]


def test_no_text_became_markup(seen):
    assert seen["injected"] == 0 and seen["title"] == "3 clusters in </title><b>"
