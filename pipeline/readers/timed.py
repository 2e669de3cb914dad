"""A table whose rows have times: the step that all readers of series share."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from micromodels.timeseries import CLOCK_ZONE
from pipeline.readers.clock import place, warn_of_zone
from pipeline.readers.gaps import regular
from pipeline.readers.messages import warn
from pipeline.readers.numerals import is_numeric, numbers, suffix
from pipeline.readers.options import ReadOptions
from pipeline.readers.rows import release_freed_memory
from pipeline.readers.table import Table
from pipeline.readers.time_columns import STANDARD_TIME, Times, find_times
from pipeline.readers.units import Unit, find_unit


@dataclass(frozen=True)
class TimedTable:
    table: Table
    times: Times
    options: ReadOptions

    @classmethod
    def of(cls, table: Table, options: ReadOptions) -> Self:
        table = _first_sequence(table)
        times = find_times(table, options)
        return cls(replace(table, cells=table.cells.iloc[: len(times.wall)]), times, options)

    def value_columns(self) -> list[str]:
        """The columns of numbers that are neither time nor a row counter."""
        other = [*self.times.columns, *self.table.matching(r".*\btime ?step|index|id|nr")]
        names = [name for name in self.table.names if name not in other]
        names = [name for name in names if is_numeric(self.table.cells[name])]
        return [name for name in names if not _is_counter(self.table.cells[name])] or names

    def unit(self, name: str) -> Unit | None:
        """The unit that the file states: in the header, beside the numbers, or in a column of units."""
        cells = self.table.cells
        listed = [
            cells[n].iloc[0] for n in self.table.matching("unit|(mass)?einheit") if cells[n].nunique() <= 2
        ]
        texts = (self.table.units.get(name, ""), suffix(cells[name]), name, *listed)
        units = [unit for text in texts if (unit := find_unit(text))]
        return min(units, key=lambda unit: unit.dimension != "price", default=None)  # "MWh" may be "per MWh"

    def values(self, names: Collection[str]) -> pd.DataFrame:
        return pd.DataFrame({name: numbers(self.table, name, self.options) for name in names}, copy=False)

    def without_cells(self) -> Self:
        """All that ``in_utc`` needs. Dropping the rest frees more memory than the file's size."""
        return replace(self, table=replace(self.table, cells=self.table.cells.head(1)))

    def in_utc(
        self,
        values: pd.DataFrame,
        amounts: Collection[str] = (),
        zone: str = CLOCK_ZONE,
        *,
        prices: bool = False,
    ) -> pd.DataFrame:
        """Values by line as a regular series. ``zone`` is assumed if nothing tells the file's own."""
        starts = self.starts(values.notna().any(axis=1), zone)
        return regular(values, starts, amounts, self.options.max_gap_hours, prices=prices)

    def starts(self, valued: pd.Series, zone: str = CLOCK_ZONE) -> pd.Series:
        """The UTC start of each line's interval. ``valued`` marks the lines that hold a value."""
        release_freed_memory()
        zone = STANDARD_TIME if self.times.amiris else zone
        placed = place(self.times, self.table, valued, self.options, zone)
        if placed.assumed_zone:
            warn_of_zone(placed.assumed_zone)
        return placed.starts

    def unused_options(self) -> list[str]:
        """The options that only a file with other stamps needs."""
        if not self.times.columns:
            return ["date_order"]
        return ["row_minutes", *(["year"] if self.times.has_year else [])]


def _is_counter(cells: pd.Series) -> bool:
    head = cells.head(50).tolist()
    return len(head) > 2 and any(head == list(map(str, range(first, first + len(head)))) for first in (0, 1))


def _first_sequence(table: Table) -> Table:
    """ENTSO-E lists the coupled day-ahead auction as sequence 1 and a local one as sequence 2."""
    for name in table.matching("sequence"):
        later = table.cells[name].str.fullmatch(r"(?i).*sequence [2-9]").astype(bool)
        if later.any() and not later.all():
            warn(f"Read sequence 1, the coupled auction, and left out {later.sum()} rows of other sequences.")
            return replace(table, cells=table.cells[~later])
    return table
