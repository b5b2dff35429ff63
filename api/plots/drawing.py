"""Panels of curves, drawn for print as PNG, PDF or SVG. Every label is plain text."""

import io
import math
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import fill
from typing import Any, Literal

from fadeform.derive.core.errors import InputError

FORMATS = ("png", "pdf", "svg")
MOST_CURVES = 48

Style = Literal["line", "dashed", "limit", "markers"]

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vPX"
_DASHES = {"line": "-", "dashed": (0, (4, 2)), "limit": (0, (1, 2))}
_PANEL_INCHES = (3.7, 3.1)
_LEGEND_INSIDE = 7  # entries; more go beside the panel
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.fontsize": 8,
    "legend.edgecolor": "0.85",
    "legend.framealpha": 1,
    "legend.labelspacing": 0.3,
    "text.usetex": False,
    "pdf.fonttype": 42,  # publishers reject Type 3 fonts
    "figure.constrained_layout.wspace": 0.04,
    "svg.hashsalt": "fadeform",
    "savefig.dpi": 300,
}
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@dataclass(frozen=True)
class Curve:
    """One series of points. Those with one `label` share a colour and an entry in the legend.

    `meaning` says what the style stands for, such as "simulation". A limit without `x` is level.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Style = "line"
    meaning: str = ""
    errors: Sequence[float] | None = None


@dataclass(frozen=True)
class Chart:
    series: Sequence[Curve]
    x_label: str
    y_label: str
    title: str = ""
    log_x: bool = False
    log_y: bool = False


def plot_format(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"a plot's name must end in .png, .pdf or .svg; got {path.name!r}")
    return kind


def wants_log_axis(values: Sequence[float]) -> bool:
    """Whether the values span two decades or more, and are not evenly spaced."""
    ordered = sorted(values)
    if len(ordered) < 2 or not 0 < 100 * ordered[0] <= ordered[-1] * (1 + 1e-9):
        return False
    return len(ordered) == 2 or ordered[-1] - ordered[-2] > 1.5 * (ordered[1] - ordered[0])


def picture(panels: Sequence[Chart], kind: str, title: str = "") -> bytes:
    """An image file of the panels side by side. The same panels give the same bytes."""
    import matplotlib
    from matplotlib.figure import Figure

    labels = [list(dict.fromkeys(series.label for series in panel.series)) for panel in panels]
    columns = math.ceil(max(map(len, labels)) / 16) * (max(map(len, labels)) > _LEGEND_INSIDE)
    width = len(panels) * _PANEL_INCHES[0] + 1.6 * columns + 0.8 * (len(panels) == 1)
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of glyphs that a user's label lacks
        figure = Figure(figsize=(width, _PANEL_INCHES[1] + 0.4), layout="constrained")
        alike = len({panel.y_label for panel in panels}) == 1
        (row,) = figure.subplots(1, len(panels), squeeze=False, sharey=alike)
        handles = [_draw(*panel) for panel in zip(row, panels, labels, strict=True)]
        if all(names == labels[0] for names in labels):
            _curve_legend(row[-1], handles[0], labels[0], columns)
        else:
            for own in zip(row, handles, labels, strict=True):
                _curve_legend(*own, columns)
        for axes, panel in zip(row, panels, strict=True):
            if not panel.log_y and 0 <= axes.dataLim.ymin < 0.3 * axes.dataLim.ymax:
                axes.set_ylim(bottom=0)
            if alike:
                axes.label_outer()
        if title:
            figure.suptitle(_wrapped(title, int(13 * width)), fontsize=10, parse_math=False)
        meanings = {s.meaning: s.style for panel in panels for s in panel.series if s.meaning}
        if set(meanings) - {"Exact"}:
            styles = [_handle({style}, "0.25", "o") for style in meanings.values()]
            place = {"loc": "outside lower center", "ncols": len(meanings), "frameon": False}
            _legend(figure, styles, list(meanings), **place)
        data = io.BytesIO()
        figure.savefig(data, format=kind, metadata=_UNDATED.get(kind))
    return data.getvalue()


def on_axes(panels: Sequence[Chart], ax: Any = None, title: str = "") -> Any:
    """Add the panels to the Matplotlib axes `ax`, or to a new figure, and return the axes."""
    if ax is None:
        from matplotlib import pyplot

        size = (4.6 * len(panels) + 1, 3.8)
        figure, ax = pyplot.subplots(1, len(panels), figsize=size, layout="constrained")
        if title:
            figure.suptitle(_wrapped(title, int(11 * size[0])), parse_math=False)
    row = [ax] if hasattr(ax, "plot") else list(getattr(ax, "flat", ax))
    if len(row) != len(panels) or not all(hasattr(axes, "plot") for axes in row):
        raise InputError(f"ax must be {len(panels)} Matplotlib axes, one for each panel")
    for axes, panel in zip(row, panels, strict=True):
        before, legend = len({str(line.get_color()) for line in axes.lines}), axes.get_legend()
        texts = [text.get_text() for text in legend.get_texts()] if legend else []
        entries = dict(zip(texts, legend.legend_handles if legend else (), strict=True))
        labels = list(dict.fromkeys(series.label for series in panel.series))
        named = replace(panel, title=panel.title or axes.get_title())
        entries |= zip(labels, _draw(axes, named, labels, before), strict=True)
        if len(meanings := {s.meaning: s.style for s in panel.series if s.meaning}) > 1:
            for meaning, style in meanings.items():
                entries.pop(meaning, None)
                entries[meaning] = _handle({style}, "0.25", "o")
        entries.pop("", None)
        if entries:
            _legend(axes, list(entries.values()), list(entries), loc="best", fontsize="small")
        axes.grid(True, color="0.9")
    return ax


def _wrapped(text: str, width: int) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return fill(printable, width, max_lines=3, placeholder=" …")


def _draw(axes: Any, panel: Chart, labels: list[str], start: int = 0) -> list[Any]:
    """Draw a panel, skipping `start` colours, and return a legend handle for each label."""
    handles = []
    levels = Counter(_rounded(s) for s in panel.series if s.style == "limit")
    for n, label in enumerate(labels, start):
        colour, marker = _colour(n, start + len(labels)), _MARKERS[n % len(_MARKERS)]
        own = [series for series in panel.series if series.label == label]
        for series in own:
            common = series.style == "limit" and levels[_rounded(series)] > 1
            _draw_series(axes, series, "0.35" if common else colour, marker)
        styles = {series.style for series in own}
        handles.append(_handle(styles & {"line", "markers"} or styles, colour, marker))
    if panel.log_x:
        axes.set_xscale("log")
    else:
        axes.locator_params("x", steps=[1, 2, 5, 10])
    if panel.log_y:
        axes.set_yscale("log")
    else:
        axes.locator_params("y", steps=[1, 2, 5, 10])
    axes.margins(x=0.02)
    axes.set_xlabel(panel.x_label, parse_math=False)
    axes.set_ylabel(panel.y_label, parse_math=False)
    axes.set_title(_wrapped(panel.title, 52), parse_math=False)
    return handles


def _rounded(series: Curve) -> str:
    return " ".join(f"{value:.9g}" for value in series.y)


def _curve_legend(axes: Any, handles: list[Any], labels: list[str], outside_columns: int) -> None:
    if outside_columns:
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": outside_columns}
        _legend(axes, handles, labels, frameon=False, **beside)
    elif any(labels):
        _legend(axes, handles, labels, loc="best")


def _colour(n: int, count: int) -> Any:
    from matplotlib import colormaps

    return _COLOURS[n] if count <= len(_COLOURS) else colormaps["viridis"](0.9 * n / (count - 1))


def _draw_series(axes: Any, series: Curve, colour: Any, marker: str) -> None:
    if series.style == "limit" and not series.x:
        axes.axhline(series.y[0], color=colour, linestyle=_DASHES["limit"], linewidth=1)
    elif series.style == "markers":
        look = _look({"markers"}, colour, marker)
        axes.errorbar(series.x, series.y, series.errors, elinewidth=0.6, zorder=3, **look)
    else:
        lone = {"marker": "_", "markersize": 12} if len(series.x) == 1 else {}
        axes.plot(series.x, series.y, **_look({series.style}, colour, marker) | lone)


def _look(styles: set[Any], colour: Any, marker: str) -> dict[str, Any]:
    dashes = next((_DASHES[style] for style in _DASHES if style in styles), "none")
    look = {"color": colour, "linestyle": dashes, "linewidth": 1.3}
    if "markers" in styles:
        look |= {"marker": marker, "markersize": 4, "markerfacecolor": "none", "mew": 0.8}
    return look


def _handle(styles: set[Any], colour: Any, marker: str) -> Any:
    from matplotlib.lines import Line2D

    return Line2D([], [], **_look(styles, colour, marker))


def _legend(owner: Any, handles: list[Any], labels: list[str], **options: Any) -> None:
    # Set afterwards, since a legend drops labels that start with an underscore.
    legend = owner.legend(handles, ["label"] * len(labels), **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=_wrapped(label, 48), parse_math=False)
