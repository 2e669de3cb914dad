"""A page of text, tables and charts as one HTML file that opens offline. Every string in it stays text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, Self

import jinja2
import pandas as pd
from markupsafe import Markup
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from pipeline import plots


@dataclass(frozen=True)
class Table:
    """A frame without its index. Missing numbers read "undefined".

    Attributes:
        title: Its heading.
        frame: Its column names are the headings, so they should hold the units.
        caption: A note that goes with it.
        decimals: The decimal places by column; none if unset.
        folded: Whether the reader must open it. A printout shows it only if it is open.
    """

    title: str
    frame: pd.DataFrame
    caption: str = ""
    decimals: Mapping[str, int] = field(default_factory=dict)
    folded: bool = False

    def is_numeric(self, column: str) -> bool:
        return pd.api.types.is_numeric_dtype(self.frame[column])

    def cell(self, column: str, value: Any) -> str:
        return number(value, self.decimals.get(column, 0)) if self.is_numeric(column) else str(value)


@dataclass(frozen=True)
class Chart:
    """Figures of which the reader sees one, at first the first. A printout has the one that is shown.

    Attributes:
        title: Its heading.
        selectors: The labels of the lists that the reader chooses from.
        views: A figure for every combination of the selectors' options, by a tuple of them.
        caption: A note that goes with it.
    """

    title: str
    selectors: Sequence[str]
    views: Mapping[tuple[str, ...], plots.Figure]
    caption: str = ""

    @classmethod
    def single(cls, title: str, figure: plots.Figure, caption: str = "") -> Self:
        """A chart without selectors.

        Args:
            title: Its heading.
            figure: From ``pipeline.plots.figure``, or a Plotly figure's ``to_dict()``.
            caption: A note that goes with it.
        """
        return cls(title, (), {(): figure}, caption)

    def options(self, position: int) -> list[str]:
        return list(dict.fromkeys(choice[position] for choice in self.views))

    def json(self) -> Markup:
        """The figures by the numbers of their options, such as ``0,2``."""
        options = [self.options(position) for position in range(len(self.selectors))]
        keys = [",".join(map(str, map(list.index, options, choice))) for choice in self.views]
        return _json(dict(zip(keys, map(plots.as_text, self.views.values()), strict=True)))


@dataclass(frozen=True)
class Section:
    """A part of a page.

    Attributes:
        title: Its heading.
        blocks: Its tables, charts and paragraphs, in order. A string is a paragraph.
        finding: What the section shows, in a sentence or two for the top of the page.
    """

    title: str
    blocks: Sequence[str | Table | Chart]
    finding: str = ""


@dataclass(frozen=True)
class Page:
    """A whole report.

    Attributes:
        title: Its heading.
        introduction: Its first paragraph.
        sections: Its parts, in order.
        notice: What the reader must know before quoting any figure.
        picture: What the first screen shows.
    """

    title: str
    introduction: str
    sections: Sequence[Section]
    notice: str = ""
    picture: Chart | None = None

    def html(self) -> str:
        """The text of one HTML file that opens offline, as Plotly's script is in it."""
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
        environment.tests |= {"table": lambda block: isinstance(block, Table)}
        return environment.from_string(_asset("page.html")).render(
            page=self,
            style=Markup(_asset("page.css")),
            scripts=[Markup(get_plotlyjs()), Markup(_asset("page.js"))],
            look=_json({"template": plots.TEMPLATE, "config": plots.CONFIG}),
        )


def number(value: float | None, decimals: int = 0) -> str:
    if value is None or pd.isna(value):
        return "undefined"
    return f"{value:z,.{decimals}f}".replace("-", "−")


def span(values: pd.Series, decimals: int = 0) -> str:
    """Such as "3 to 12", or one number if the ends read the same."""
    return " to ".join(dict.fromkeys(number(end, decimals) for end in (values.min(), values.max())))


def _json(content: object) -> Markup:
    """Plotly's encoder writes ``<`` as an escape, so no string can end the script element."""
    return Markup(to_json_plotly(content))


def _asset(name: str) -> str:
    return files("pipeline.report").joinpath(name).read_text(encoding="utf-8")
