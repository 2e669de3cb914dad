"""The look of every plot.

Figures are plain dictionaries in Plotly's schema, as a report holds too many to build through its classes.
"""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import ArrayLike

__all__ = ["COLOURS", "axis", "figure", "line"]

Figure = dict[str, Any]
Trace = dict[str, Any]

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#333333", "#F0E442")
"""Okabe and Ito (2008). The first two always stand for optimised and inflexible operation."""
GREY = "#888888"
SURROGATE_COLOUR = "#B5236B"
OPERATIONS = {"optimised": COLOURS[0], "inflexible": COLOURS[1]}

_AXIS = {
    "gridcolor": "#ebedf0",
    "zerolinecolor": "#c5cad1",
    "automargin": True,
    "ticklabelstandoff": 4,
    "title": {"standoff": 10, "font": {"size": 13}},
}
TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#24292f"},
        "colorway": COLOURS,
        "margin": {"l": 60, "r": 20, "t": 40, "b": 45},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS | {"exponentformat": "none", "separatethousands": True},
    }
}
CONFIG = {
    "responsive": True,
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}

_SIGNIFICANT_DIGITS = 4


def as_text(part: Any) -> Any:
    """A figure in which Plotly reads no string as markup, unless it is a ``Markup``."""
    if isinstance(part, Markup):
        return str(part)
    if isinstance(part, str):
        return html.escape(part, quote=False)
    if isinstance(part, Mapping):
        return {key: as_text(value) for key, value in part.items()}
    if isinstance(part, np.ndarray | pd.Index | pd.Series):
        return part.tolist() if pd.api.types.is_numeric_dtype(part) else as_text(list(part))
    return [as_text(value) for value in part] if isinstance(part, list | tuple) else part


def rounded(values: ArrayLike) -> np.ndarray:
    """To the digits that a plot can show, which keeps a page small."""
    numbers = np.asarray(values, dtype=np.float64)
    largest = np.abs(numbers[np.isfinite(numbers)]).max(initial=0) or 1
    return numbers.round(_SIGNIFICANT_DIGITS - 1 - int(np.floor(np.log10(largest)))) + 0.0


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, **style: Any) -> Trace:
    """A line for ``figure``.

    Args:
        x: Its numbers, labels or times.
        y: Its values, which are rounded to four significant digits of the largest.
        name: Its entry in the legend.
        colour: A CSS colour, such as one of ``COLOURS``.
        **style: Keys of Plotly's ``scatter.line``, such as ``dash="dot"``, or ``width`` in pixels.

    Returns:
        A trace in Plotly's schema.
    """
    pen = {"color": colour, "width": 2, **style}
    return {"type": "scatter", "mode": "lines", "x": x, "y": rounded(y), "name": name, "line": pen}


def band(low: pd.Series, high: pd.Series, name: str, colour: str) -> Trace:
    outline = pd.concat([low, high.iloc[::-1]])
    area = {"fill": "toself", "fillcolor": colour, "opacity": 0.15, "showlegend": False, "hoverinfo": "skip"}
    return line(outline.index, outline, name, colour, width=0) | area


def axis(title: str, **settings: Any) -> dict[str, Any]:
    """An axis for ``figure``.

    Args:
        title: Its label, with the unit.
        **settings: Keys of Plotly's ``layout.xaxis``, such as ``type="log"``.

    Returns:
        An axis in Plotly's schema.
    """
    return {"title": {"text": title}, **settings}


def figure(traces: Sequence[Trace], x: Mapping[str, Any], y: Mapping[str, Any], **layout: Any) -> Figure:
    """A figure for ``pipeline.report.Chart``.

    Args:
        traces: From ``line``, or any others in Plotly's schema.
        x: The horizontal ``axis``.
        y: The vertical ``axis``.
        **layout: Keys of Plotly's ``layout``, such as ``height`` in pixels, which is 360 unless set.

    Returns:
        A dictionary with ``data`` and ``layout``.
    """
    defaults = {"xaxis": x, "yaxis": y, "height": 360, "hovermode": "x unified"}
    return {"data": list(traces), "layout": defaults | layout}
