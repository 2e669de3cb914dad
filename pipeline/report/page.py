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
    """A frame without its index. Missing numbers read "undefined"."""

    title: str
    frame: pd.DataFrame
    caption: str = ""
    decimals: Mapping[str, int] = field(default_factory=dict)
    """By column; none if unset."""
    folded: bool = False

    def is_numeric(self, column: str) -> bool:
        return pd.api.types.is_numeric_dtype(self.frame[column])

    def cell(self, column: str, value: Any) -> str:
        return number(value, self.decimals.get(column, 0)) if self.is_numeric(column) else str(value)


@dataclass(frozen=True)
class Chart:
    """Figures of which the reader sees one, at first the first."""

    title: str
    selectors: Sequence[str]
    views: Mapping[tuple[str, ...], plots.Figure]
    """A figure for every combination of the selectors' options."""
    caption: str = ""

    @classmethod
    def single(cls, title: str, figure: plots.Figure, caption: str = "") -> Self:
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
    title: str
    blocks: Sequence[str | Table | Chart]
    """A string is a paragraph."""
    finding: str = ""
    """What the section shows, in a sentence or two for the top of the page."""


@dataclass(frozen=True)
class Page:
    title: str
    introduction: str
    sections: Sequence[Section]
    notice: str = ""
    """What the reader must know before quoting any figure."""
    picture: Chart | None = None
    """What the first screen shows."""

    def html(self) -> str:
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
