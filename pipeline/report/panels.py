"""Time series in stacked panels, as a figure, an interactive page or a picture."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import clock_time
from pipeline.plots import (
    COLOURS,
    CONFIG,
    GREY,
    OPERATIONS,
    SURROGATE_COLOUR,
    TEMPLATE,
    Figure,
    Trace,
    as_text,
    axis,
    line,
)
from pipeline.runtime.files import atomic, write_text

Panels = Mapping[str, Sequence[str]]

_TIME_LABEL = "German clock time"
_LABELS = {
    "available_kw": "charger available",
    "buy_eur_per_kwh": "retail price",
    "charge_kw": "optimised",
    "grid_kw": "optimised",
    "indoor_c": "room",
    "price_eur_per_kwh": "retail price",
    "pv_kw": "PV",
    "sell_eur_per_kwh": "feed-in pay",
    "temp_air_c": "air",
    "unmet_kwh": "bought en route",
}
_FLEETS = ("total_", "pv_battery_", "heat_pump_", "ev_")
_FIXED_COLOURS = OPERATIONS | {
    "at the share": COLOURS[0],
    "bought en route": COLOURS[5],
    "surrogate": SURROGATE_COLOUR,
    "retail price": COLOURS[6],
}


def check_picture_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".png"):
        raise InputError(f"{path}: the name of a plot must end in .html or .png.")


def write_panels(table: pd.DataFrame, panels: Panels, title: str, path: Path) -> None:
    (_write_png if path.suffix.lower() == ".png" else _write_html)(table, panels, title, path)


def panel_figure(table: pd.DataFrame, panels: Panels, title: str, panel_height: int = 135) -> Figure:
    """One panel per axis title, each with its own legend, over a shared time axis."""
    time_axis = axis(
        _TIME_LABEL, type="date", anchor=f"y{_suffix(len(panels))}", hoverformat="%a %d %b %H:%M"
    )
    layout: dict[str, Any] = {"xaxis": time_axis, "height": panel_height * len(panels) + 70}
    traces, gap = [], 0.12 / len(panels) if len(panels) > 1 else 0
    for row, (unit, names) in enumerate(panels.items(), 1):
        n, top, bottom = _suffix(row), 1 - (row - 1) / len(panels), 1 - row / len(panels)
        layout[f"yaxis{n}"] = axis(unit, domain=[bottom, top - gap])
        layout[f"legend{n}"] = {"orientation": "v", "x": 1.01, "y": top - gap, "yanchor": "top"}
        layout[f"legend{n}"]["traceorder"] = "reversed"
        for name in reversed(names):  # so that the first is drawn on top
            traces.append(_series(table, name, names) | {"yaxis": f"y{n}", "legend": f"legend{n}"})
    layout["title"] = {"text": title, "x": 0, "xref": "paper", "font": {"size": 14}}
    layout |= {"hovermode": "x unified", "showlegend": True, "margin": {"r": 150, "t": 50}}
    return {"data": traces, "layout": layout}


def _suffix(row: int) -> str:
    return str(row) if row > 1 else ""


def _series(table: pd.DataFrame, name: str, panel: Sequence[str]) -> Trace:
    style = {"dash": "dot" if _is_limit(name) else "solid", "shape": "linear" if _is_level(name) else "hv"}
    times = _times(table, name)
    trace = line(times, table[name], _label(name), _colour(name, panel), width=1.3, **style)
    if len(steps := (times[1:] - times[:-1]).unique()) == 1:  # else the clocks change
        del trace["x"]
        trace |= {"x0": times[0].isoformat(), "dx": steps[0] / pd.Timedelta(milliseconds=1)}
    return trace


def _write_html(table: pd.DataFrame, panels: Panels, title: str, path: Path) -> None:
    from plotly.io import to_html

    shown = panel_figure(table, panels, title, panel_height=160)
    shown["layout"]["template"] = TEMPLATE
    write_text(to_html(as_text(shown), config=CONFIG, include_plotlyjs=True, validate=False), path)


def _write_png(table: pd.DataFrame, panels: Panels, title: str, path: Path) -> None:
    """By Matplotlib, since Plotly needs a browser to draw pictures."""
    from matplotlib import dates
    from matplotlib.figure import Figure as Picture

    picture = Picture(figsize=(12, 1.9 * len(panels) + 0.6), layout="constrained")
    rows = picture.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (unit, names) in zip(rows, panels.items(), strict=True):
        for position, name in enumerate(names):
            style = {"linestyle": ":" if _is_limit(name) else "-", "linewidth": 1.2, "zorder": 9 - position}
            style |= {
                "color": _colour(name, names),
                "drawstyle": "default" if _is_level(name) else "steps-post",
            }
            axes.plot(_times(table, name), table[name], label=_label(name), **style)
        axes.set_ylabel(unit)
        axes.margins(x=0)
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ticks = dates.ConciseDateFormatter(rows[-1].xaxis.get_major_locator(), show_offset=False)
    ticks.formats[2] = ticks.zero_formats[2] = ticks.zero_formats[3] = "%a %d %b"
    rows[-1].xaxis.set_major_formatter(ticks)
    rows[-1].set_xlabel(f"{_TIME_LABEL}, from {clock_time(table.index)[0]:%d %b %Y}")
    picture.align_ylabels()
    picture.suptitle(textwrap.fill(title, 120), parse_math=False)
    with atomic(path) as draft:
        picture.savefig(draft, format="png", dpi=110)


def _is_limit(name: str) -> bool:
    return "_min_" in name or "_max_" in name or name.startswith("available_")


def _is_level(name: str) -> bool:
    """Whether a column holds at the end of its step, not throughout."""
    return name.startswith(("stored_", "indoor_", "tank_"))


def _label(name: str) -> str:
    """A column's name in words and without its unit, which the axis gives."""
    if "_min_" in name or "_max_" in name:
        return "lower limit" if "_min_" in name else "upper limit"
    if name.endswith("_mw") and name.startswith(_FLEETS):
        return "inflexible" if "inflexible" in name else "at the share"
    return _LABELS.get(name) or (name.rpartition("_")[0] or name).replace("_", " ")


def _colour(name: str, panel: Sequence[str]) -> str:
    if _is_limit(name):
        return GREY
    if _is_level(name):
        return OPERATIONS["optimised"]
    others = [other for other in panel if _label(other) not in _FIXED_COLOURS]
    return _FIXED_COLOURS.get(_label(name)) or COLOURS[2:][others.index(name) % len(COLOURS[2:])]


def _times(table: pd.DataFrame, name: str) -> pd.DatetimeIndex:
    shift = table.index[1] - table.index[0] if _is_level(name) else pd.Timedelta(0)
    return clock_time(table.index + shift).tz_localize(None)
