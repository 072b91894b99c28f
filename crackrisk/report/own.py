"""A user's own table or figure, in the forms that a chapter's are exported in."""

import sys
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure

from crackrisk.errors import InputError
from crackrisk.report import figures
from crackrisk.report.wording import csv_text


def _cell(value: Any) -> Any:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value if isinstance(value, Real | str) else str(value)


def columns(table: pd.DataFrame | pd.Series) -> dict[str, list[Any]]:
    """The index is a column too, unless it only numbers the rows."""
    frame = pd.DataFrame(table)
    if frame.empty:
        raise InputError("item: the table is empty.")
    index, found = frame.index, []
    if any(index.names) or not index.equals(pd.RangeIndex(len(frame))):
        found = [(name, index.get_level_values(i)) for i, name in enumerate(index.names)]
    named: dict[str, list[Any]] = {}
    for label, values in [*found, *frame.items()]:
        parts = label if isinstance(label, tuple) else (label,)
        heading = " ".join(str(part) for part in parts if part is not None)
        while heading in named:  # two columns may have one name, and neither may be lost
            heading += " "
        named[heading] = [_cell(value) for value in values.tolist()]
    return named


def _series(axes: Axes) -> Iterator[tuple[str, Any]]:
    """The lines, points and bars of one panel: each with its label and its pairs of x and y."""
    for line in axes.lines:
        points = np.array(line.get_xydata(), dtype=float)
        if line.get_transform() is axes.get_yaxis_transform():  # it spans the axis, as axhline does
            points = np.array([[np.nan, points[0, 1]]])
        elif line.get_transform() is axes.get_xaxis_transform():
            points = np.array([[points[0, 0], np.nan]])
        yield str(line.get_label()), points
    for dots in axes.collections:
        if isinstance(dots, PathCollection):
            yield str(dots.get_label()), np.ma.filled(dots.get_offsets(), np.nan)
    for bars in axes.containers:
        if isinstance(bars, BarContainer):
            points = np.array([bar.get_center() for bar in bars]).reshape(-1, 2)
            points[:, 1 if bars.orientation == "vertical" else 0] = bars.datavalues
            yield str(bars.get_label()), points


def exported(figure: Figure, fingerprint: str) -> tuple[dict[str, bytes], str]:
    """The image files by format, and a CSV of what is plotted."""
    rows = []
    for panel, axes in enumerate(figure.axes, 1):
        for number, (label, points) in enumerate(_series(axes), 1):
            name = f"series {number}" if label.startswith("_") else label
            units = axes.get_xlabel(), axes.get_ylabel()
            rows += [(panel, name, x, y, *units) for x, y in np.asarray(points).tolist()]
    bottom = figure.get_tightbbox().y0 / figure.get_figheight()
    stamp = figures.stamp(figure, fingerprint, height=min(bottom, 0), anchor="top")
    images = figures.images(figure, bbox_inches="tight")
    stamp.remove()
    if pyplot := sys.modules.get("matplotlib.pyplot"):  # it would show the figure a second time
        pyplot.close(figure)
    return images, csv_text(["panel", "series", "x", "y", "x axis", "y axis"], rows)
