"""Figures in one style. A figure is drawn from its series, and its CSV is those series."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from crackrisk import __version__
from crackrisk.arrays import Array, floats
from crackrisk.chapters.fingerprint import SHORT
from crackrisk.report.wording import csv_text, power_of_ten, show

WIDTH, HEIGHT = 160 / 25.4, 88 / 25.4  # the text column of an A4 report, in inches
# Okabe and Ito's colours, each with its own dashes, so that grey print keeps them apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00")
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (1, 1.3)),
    (0, (3, 1, 1, 1, 1, 1)),
)
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "text.parse_math": False,  # a label may be the user's text
    "svg.hashsalt": "crackrisk",
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


@dataclass
class Line:
    """A NaN breaks the line."""

    label: str
    x: ArrayLike
    y: ArrayLike

    def draw(self, axes: Axes, style: int, x: Array, y: Array) -> None:
        colour, dashes = _COLOURS[style % 6], _DASHES[style % 5]
        axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.5, label=self.label)


class Points(Line):
    def draw(self, axes: Axes, style: int, x: Array, y: Array) -> None:
        dense = len(x) > 1000
        looks: dict[str, Any]
        looks = {"markersize": 1.2, "color": "0.55"} if dense else {"markersize": 4, "mfc": "none"}
        looks = {"color": _COLOURS[style % 6], "markeredgewidth": 0 if dense else 0.8} | looks
        axes.plot(x, y, "os^Dv"[style % 5], label=self.label, zorder=1.8, **looks)


class Traces(Line):
    """Many thin lines in the background, as measured records are."""

    def draw(self, axes: Axes, style: int, x: Array, y: Array) -> None:
        axes.plot(x, y, color="0.55", linewidth=0.5, label=self.label, zorder=1.8)


class Bars(Line):
    """Bars at evenly spaced `x`."""

    def draw(self, axes: Axes, style: int, x: Array, y: Array) -> None:
        width = 0.85 * (np.diff(x).min() if len(x) > 1 else 1)
        axes.bar(x, y, width, color="0.8", edgecolor="0.45", linewidth=0.5, label=self.label)


class Level(Line):
    """A reference value across the figure, at an `x` or at a `y`."""

    def __init__(self, label: str, *, x: float = np.nan, y: float = np.nan) -> None:
        super().__init__(label, [x], [y])

    def draw(self, axes: Axes, style: int, x: Array, y: Array) -> None:
        draw, at = (axes.axhline, y[0]) if np.isnan(x[0]) else (axes.axvline, x[0])
        draw(at, color="0.25", linewidth=0.8, linestyle=(0, (2, 2)), label=self.label)


def joined(paths: Sequence[tuple[ArrayLike, ArrayLike]]) -> tuple[Array, Array]:
    """Several lines as one series."""
    x, y = (np.concatenate([[], *(np.append(p[i], np.nan) for p in paths)]) for i in (0, 1))
    return x[:-1], y[:-1]


def _log_label(value: float, position: int) -> str:
    exponent = np.log10(value)
    whole = abs(exponent - round(exponent)) < 1e-9
    return power_of_ten(round(exponent)) if whole and not -2 <= exponent <= 3 else show(value, 3)


def _format_axis(axis: Any, log: bool, span: tuple[float, float], most: int) -> None:
    axis.set_minor_locator(NullLocator())
    if log and span[1] > 4 * span[0]:
        steps = (1.0,) if span[1] > 300 * span[0] else (1.0, 2.0, 5.0)
        axis.set_major_locator(LogLocator(subs=steps, numticks=most + 3))
        axis.set_major_formatter(FuncFormatter(_log_label))
    else:
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: show(value + 0.0, 8)))


def render(
    series: Sequence[Line],
    x: str,
    y: str,
    fingerprint: str,
    *,
    log: str = "",
    floor: float = 0.0,
    names: Sequence[str] = (),
    hours: float | None = None,
) -> tuple[dict[str, bytes], str]:
    """The image files by format, and the CSV.

    `log` holds the logarithmic axes' letters, and a logarithmic y axis ends at `floor`.
    `names` label the positions 1, 2, … of the x axis. With the `hours` of a flight, an x axis
    of flights gets a twin.
    """
    rows: list[tuple[Any, ...]] = []
    with mpl.rc_context(mpl.rcParamsDefault | _STYLE | {"backend": "agg"}):
        figure = Figure(figsize=(WIDTH, HEIGHT))
        axes = figure.add_axes((0.125, 0.13, 0.84, 0.74))
        axes.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
        style = 0
        for item in series:
            label, (xs, ys) = item.label, np.broadcast_arrays(floats(item.x), floats(item.y))
            hidden = np.isinf(xs) | np.isinf(ys) | ((xs <= 0) & ("x" in log))
            if "y" in log:  # a line may leave through the floor, to its next point
                above = np.pad(ys > floor, 1)
                hidden |= (ys <= 0) | ~(above[:-2] | above[1:-1] | above[2:])
            xs, ys = np.where(hidden, np.nan, xs), np.where(hidden, np.nan, ys)
            shown = ~(np.isnan(xs) & np.isnan(ys) if isinstance(item, Level) else np.isnan(xs + ys))
            if shown.any():
                item.draw(axes, style, xs, ys)
                part = np.cumsum(np.diff(shown, prepend=False) & shown)[shown].tolist()
                rows += zip(
                    [label] * len(part), part, xs[shown].tolist(), ys[shown].tolist(), strict=True
                )
            style += type(item) in (Line, Points)
        axes.set(xlabel=x, ylabel=y)
        if "y" in log and 0 < axes.dataLim.y1 < 1.000001 * axes.dataLim.y0:  # a flat line
            axes.set_autoscaley_on(False)
            axes.set_ylim(axes.dataLim.y1 / 10, axes.dataLim.y1 * 2)
        if "y" in log and axes.get_ylim()[0] < floor < axes.dataLim.y1:
            axes.set_ylim(floor, axes.dataLim.y1 * (axes.dataLim.y1 / floor) ** 0.05)
        _format_axis(axes.xaxis, "x" in log, axes.get_xlim(), 5 if axes.get_xlim()[1] > 1e6 else 8)
        _format_axis(axes.yaxis, "y" in log, axes.get_ylim(), 6)
        _fit_margins(axes, names, twin=bool(hours))
        if hours:
            scale = (lambda t: floats(t) * hours, lambda t: floats(t) / hours)
            twin = axes.secondary_xaxis(-0.21, functions=scale)
            twin.set_xlabel("Time [hours]")
            _format_axis(twin.xaxis, False, (0, 0), 6)
        stamp = f"crackrisk {__version__} · {fingerprint[:SHORT]}"
        figure.text(0.995, 0.012, stamp, ha="right", va="bottom", fontsize=5.5, color="0.4")
        images = {}
        for form, metadata in _UNDATED.items():
            buffer = io.BytesIO()
            figure.savefig(buffer, format=form, dpi=300, metadata=metadata)
            images[form] = buffer.getvalue()
    if names:
        named = dict(enumerate(names, 1))
        rows = [(label, part, named.get(at), value) for label, part, at, value in rows]
    return images, csv_text(["series", "line", x, y], rows)


def _fit_margins(axes: Axes, names: Sequence[str], twin: bool) -> None:
    """Room for the legend and the tick labels, without the cost of a trial drawing."""
    labels = axes.get_legend_handles_labels()[1]
    columns = max(1, min(len(labels), 104 // (max(map(len, labels), default=0) + 8)))
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    left = 0.06 + 0.0118 * max(map(len, ticks), default=4)
    top, bottom = 0.965 - 0.052 * -(-len(labels) // columns), 0.135 + 0.125 * twin
    if names:
        short = [name if len(name) <= 18 else name[:17] + "…" for name in names]
        slanted = sum(map(len, short)) > 60
        axes.set_xticks(range(1, len(names) + 1), short, rotation=40 * slanted)
        axes.grid(False, axis="x")
        for text in axes.get_xticklabels() if slanted else ():
            text.set(ha="right", rotation_mode="anchor")
        bottom += 0.012 * max(map(len, short)) * slanted
    axes.set_position((left, bottom, 0.95 - left, top - bottom))
    if labels:
        place: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1.02),
            "borderaxespad": 0,
        }
        axes.legend(ncols=columns, handlelength=2.8, borderpad=0, markerscale=1.3, **place)
