"""Columns of codes with value labels, as SPSS and Stata have: categories, or numbers?"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ._declared import Declared, code_text
from ._grid import Column, loosely
from ._stored import blocks_of

_SPECIAL = re.compile(r"-.*|([789])\1+\d?|9\d")  # codes for "refused", "don't know" and the like
_WIDEST_SCALE = 100


def without_missing(column: Column, missing: tuple[str, ...], like: Declared | None) -> None:
    """Mask the codes that the options list, by themselves or by their labels."""
    assert column.numbers is not None
    labels = (like.labels if like else {}) | column.declared.labels
    listed = set(map(loosely, missing))
    codes = [float(code) for code, label in labels.items() if {code, loosely(label)} & listed]
    codes += [float(text) for text in listed if re.fullmatch(r"-?\d+(\.\d*)?", text)]
    ranges = column.declared.missing + [[code, code] for code in sorted(set(codes))]
    column.declared = replace(column.declared, missing=ranges)


def are_categories(column: Column) -> bool:
    """Where the file gives no measure, its labels tell: one that is alone, or that has a special
    code, marks an exception, and a few that are evenly spread are the anchors of a scale."""
    declared = column.declared
    if declared.kind:
        return declared.kind == "categories"
    codes = np.array(sorted(map(float, declared.labels)))
    codes = codes[~is_missing(codes, declared)]
    usual = (
        codes[[not _SPECIAL.fullmatch(code_text(code)) for code in codes]] if len(codes) else codes
    )
    if len(usual) < 2:
        return False
    steps = np.diff(usual)
    if (
        len(usual) <= 3
        and steps.min() == steps.max() > 1
        and usual[0] <= 1 < _WIDEST_SCALE / usual[-1] + 1e-9
    ):
        return False
    cells = _present(column)
    return bool(2 * np.isin(cells, codes).sum() >= len(cells))


def as_categories(column: Column, like: Declared | None) -> None:
    """Spell each code by its label. Codes that share one stay apart, and the fit's names hold."""
    assert column.numbers is not None
    declared, numbers = column.declared, np.ma.filled(column.numbers.astype(float), np.nan)
    names, earlier = distinct_labels(declared.labels), distinct_labels(like.labels) if like else {}
    codes = sorted({*map(float, names), *_present(column).tolist()})
    spelt = {}
    for code in np.array(codes)[~is_missing(np.array(codes), declared)].tolist():
        own = names.get(text := code_text(code), text)
        is_known = own in earlier.values() or earlier.get(text) in names.values()
        spelt[code] = own if is_known else earlier.get(text, own)
    column.texts, column.numbers = blocks_of(map(spelt.get, numbers.tolist())), None
    column.declared = replace(declared, kind="categories", levels=list(spelt.values()))


def as_released(column: Column) -> None:
    """Categories if every code that occurs has a label, as fits without a description had it."""
    assert column.numbers is not None
    labels = column.declared.labels
    found = {code: labels.get(code_text(code)) for code in np.unique(_present(column)).tolist()}
    column.declared = Declared(labels={code_text(c): name for c, name in found.items() if name})
    if found and all(found.values()) and len(labels) > 1:
        column.texts = blocks_of(map(found.get, column.numbers.tolist()))
        column.numbers, column.declared = (
            None,
            Declared("categories", list(map(str, found.values()))),
        )


def distinct_labels(labels: dict[str, str]) -> dict[str, str]:
    """A label that several codes have gets the code after it."""
    times = Counter(labels.values())
    return {code: own if times[own] == 1 else f"{own} ({code})" for code, own in labels.items()}


def is_missing(values: np.ndarray, declared: Declared | None) -> np.ndarray:
    """For each number."""
    found = np.zeros(len(values), bool)
    for low, high in declared.missing if declared else ():
        found |= (values >= low) & (values <= high)
    return found


def _present(column: Column) -> np.ndarray:
    assert column.numbers is not None
    cells = column.numbers.compressed().astype(float)
    return np.asarray(cells[~is_missing(cells, column.declared)])
