"""A table of text cells as found in a file, and the ways to look things up in it."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import zip_longest

import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.messages import listing, option

TEXT = pd.StringDtype("pyarrow")

_SYMBOLS = str.maketrans({"€": " eur ", "/": " per ", "ä": "ae", "ö": "oe", "ü": "ue", "°": " "})
_FACT = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"


def fold(name: str) -> str:
    """A name without case and punctuation: ``Price [€/MWh]`` gives ``price eur per mwh``."""
    text = unicodedata.normalize("NFKC", name).casefold().translate(_SYMBOLS)
    return re.sub(r"\b([kmg]) (wh?)\b", r"\1\2", " ".join(re.findall(r"[^\W_]+", text)))


@dataclass(frozen=True)
class Table:
    cells: pd.DataFrame
    """Text, indexed by line number."""
    preamble: list[list[str]] = field(default_factory=list)
    """The rows above the header."""
    units: dict[str, str] = field(default_factory=dict)
    """What further header rows say about each column."""
    decimal: str | None = None
    """The decimal mark to assume where the numbers fit either."""
    named: bool = True
    """Whether the file has a header."""
    titles: dict[str, str] = field(default_factory=dict)
    """What stands right above the names of some columns."""

    def __post_init__(self) -> None:
        if self.cells.empty:
            raise InputError("The file holds no rows of data. Download or export it again.")
        if (twice := self.cells.columns[self.cells.columns.duplicated()]).size:
            raise InputError(f"Several columns are called {listing(twice.unique())}. Rename or remove one.")

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    def matching(self, pattern: str, among: Iterable[str] | None = None) -> list[str]:
        """The columns whose folded name matches ``pattern`` in full."""
        return [
            name for name in (self.names if among is None else among) if re.fullmatch(pattern, fold(name))
        ]

    def column(self, wanted: str, setting: str = "column") -> str:
        """The one column that a user means by a name or a part of it."""
        key = re.escape(fold(wanted))
        for pattern in (key, rf"{key}\b.*", f".*{key}.*"):
            found = [wanted] if wanted in self.names else self.matching(pattern)
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{wanted!r} fits {listing(found)}. Give {option(setting)} a full name.")
        raise InputError(
            f"There is no column {wanted!r}. Set {option(setting)} to one of {listing(self.names)}."
        )

    def says(self, pattern: str) -> re.Match[str] | None:
        """Search the text above the header."""
        return re.search(pattern, "\n".join(" ".join(row) for row in self.preamble), re.IGNORECASE)

    def fact(self, key: str) -> float | None:
        """The number that the preamble gives after or below a label that matches ``key``."""
        for row, below in zip_longest(self.preamble, self.preamble[1:], fillvalue=list[str]()):
            for place, cell in enumerate(row):
                label, _, rest = cell.partition(":")
                if not re.fullmatch(key, fold(label)):
                    continue
                for text in (rest, *row[place + 1 : place + 2], *below[place : place + 1]):
                    if number := re.match(_FACT, text.strip()):
                        return float(number[0].replace(",", "."))
        return None
