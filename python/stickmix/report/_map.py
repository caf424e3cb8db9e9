"""The rows as marks in a plane."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats, Labels
from .._common.messages import shortened
from .._common.palette import UNSURE
from ..dataset import sample_rows
from ._chart import Axis, Chart
from ._columns import Column
from ._doubts import OUTLYING
from ._layout import layout
from ._levels import Level
from ._numbers import percent
from ._sample import Sample, with_small_clusters

_MOST_MARKS, _MOST_NUMBERED = 2500, 40
_FEW_COLUMNS, _FEW_ROWS = 3, 30  # up to which two columns show more than a layout would
_SMALL, _LIFT = 0.05, 0.035  # a small cluster's number goes above it, or would hide it
_MOST_FEATURES, _MOST_CATEGORIES = 400, 20
_IDLE = 0.01  # the share of a column that the clusters explain, below which the layout ignores it
_MOST_USED, _MOST_UNUSED = 8, 3  # columns that are shown of a row


class Map:
    """The marks keep their places at every level."""

    def __init__(self, sample: Sample, is_weighted: bool) -> None:
        self._sample, labels = sample, sample.fitted.labels
        rows = with_small_clusters(sample_rows(len(labels), _MOST_MARKS), labels, 300)
        self.rows = (
            rows[np.unique(sample.lines[rows], return_index=True)[1]] if is_weighted else rows
        )
        columns = [column for column in sample.columns if column.varies] or sample.columns
        self.is_layout = len(columns) > _FEW_COLUMNS and len(self.rows) > _FEW_ROWS
        self.n_ignored = 0
        self.is_partial = not self.is_layout and len(columns) > 2
        if self.is_layout:
            # An idle column of categories would break every cluster into islands.
            n_telling = sum(share >= _IDLE for share in sample.explained)
            self.n_ignored = len(columns) - n_telling if n_telling > 1 else 0
            columns = columns[: min(len(columns) - self.n_ignored, _MOST_FEATURES)]
            self._x, self._y = layout(_features(columns, self.rows)).T
            self._axes = [_bare(self._x), _bare(self._y)]
            return
        random = np.random.default_rng(0)
        self._x, self._axes = _coordinate(columns[0], self.rows, random), [columns[0].axis]
        if len(columns) > 1:
            self._y = _coordinate(columns[1], self.rows, random)
            self._axes.append(columns[1].axis)
        else:
            self._y = random.uniform(size=len(self.rows))
            self._axes.append(_bare(self._y))

    def chart(self, level: Level) -> Chart:
        """Doubt is of the fitted level, and is marked only there."""
        chart, labels = self._blank(), level.labels[self.rows]
        for k, colour in enumerate(level.colours):
            if (own := labels == k).any():
                x, y = self._x[own], self._y[own]
                chart.dots(x, y, "dots", colour, k)
                if 1 < level.count <= _MOST_NUMBERED:
                    middle = _middle(chart.x.places(x), chart.y.places(y))
                    lift = _LIFT if own.mean() < _SMALL else 0
                    height = chart.y.values(chart.y.places(y[middle]) + lift)
                    chart.label(x[middle], float(height), str(level.numbers[k]), colour)
        outlying = self._sample.outlying[self.rows] >= OUTLYING
        if level.is_fitted:
            unsure = (self._sample.certainty[self.rows] < UNSURE) & ~outlying
            chart.dots(self._x[unsure], self._y[unsure], "hollow")
        chart.dots(self._x[outlying], self._y[outlying], "outlier")
        return chart

    def for_script(self) -> dict[str, Any]:
        """What report.js needs to show the row under the pointer."""
        sample, rows = self._sample, self.rows
        unused = list(sample.left_out_texts.items())[:_MOST_UNUSED]
        cells = [(name, [shortened(texts[row]) for row in rows]) for name, texts in unused]
        cells += [(column.name, column.texts(rows)) for column in sample.columns[:_MOST_USED]]
        return {
            "places": self._blank().units(self._x, self._y),
            "lines": sample.lines[rows].tolist(),
            "certainty": list(map(percent, sample.certainty[rows])),
            "outliers": np.flatnonzero(sample.outlying[rows] >= OUTLYING).tolist(),
            "columns": [{"name": shortened(name), "cells": texts} for name, texts in cells],
            "names": {level.count: level.names for level in sample.levels},
            "labels": {level.count: level.labels[rows].tolist() for level in sample.levels},
        }

    def _blank(self) -> Chart:
        return Chart("The rows, coloured by cluster", self._axes[0], self._axes[1])


def _features(columns: list[Column], rows: Labels) -> Floats:
    """Standard scores, and an indicator of each common category."""
    parts: list[NDArray[Any]] = []
    for column in columns:
        values = column.values[rows, None]
        if column.categories is not None:
            common = np.argsort(-np.bincount(column.seen.astype(int)), kind="stable")
            parts.append(values == common[:_MOST_CATEGORIES])
        elif column.period:
            angles = 2 * np.pi * values / column.period
            parts.append(np.nan_to_num(np.hstack([np.cos(angles), np.sin(angles)])))
        else:
            parts.append(column.scores[rows, None])
    return np.hstack(parts, dtype=float)[:, :_MOST_FEATURES]


def _coordinate(column: Column, rows: Labels, random: np.random.Generator) -> Floats:
    """Categories are spread a little, and missing cells lie on the axis's low end."""
    values = column.values[rows]
    if column.categories is not None:
        values = values + random.uniform(-0.3, 0.3, len(rows))
    return np.nan_to_num(values, nan=column.axis.low)


def _bare(values: Floats) -> Axis:
    axis = Axis.around("", values)
    return Axis("", axis.low, axis.high, names=[])


def _middle(x: Floats, y: Floats) -> int:
    """The mark nearest the median, which itself may lie in a gap of the cluster."""
    return int(np.hypot(x - np.median(x), y - np.median(y)).argmin())
