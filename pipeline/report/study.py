"""The results that several sections of the report draw on."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from pipeline import layout
from pipeline.params.config import Params
from pipeline.runtime import files

_DAY = pd.Timedelta(days=1)
_DAYS_OF_A_YEAR = (365, 366)


@dataclass(frozen=True)
class Study:
    params: Params
    cases: dict[str, pd.DataFrame]
    adopters: pd.DataFrame
    """Households by year and type, with a column for each technology."""

    @classmethod
    def read(cls, params: Params) -> Self:
        cases = {name: files.read_result(layout.case(name)) for name in params.cases}
        return cls(params, cases, files.read_result(layout.ADOPTERS))

    @property
    def featured(self) -> str:
        """The case in which single households are shown."""
        return self.params.featured_case

    @property
    def tests(self) -> list[str]:
        return [name for name, case in self.params.cases.items() if case.role == "test"]

    @property
    def featured_first(self) -> list[str]:
        return sorted(self.cases, key=lambda name: name != self.featured)

    @property
    def synthetic(self) -> list[str]:
        """The cases whose prices are generated."""
        return [name for name, series in self.cases.items() if not series.attrs["prices_are_real"]]

    @property
    def scope(self) -> str:
        """Where a range over the cases holds, to end a sentence."""
        if len(self.cases) == 1:
            return f"in {self.label(self.featured)}"
        count = "all" if len(self.synthetic) == len(self.cases) else len(self.synthetic)
        return f"across the {len(self.cases)} cases" + (f" ({count} with synthetic prices)" if count else "")

    @property
    def period(self) -> str:
        """What a bill covers."""
        days = {self.days(name) for name in self.cases}
        if days.issubset(_DAYS_OF_A_YEAR):
            return "a year"
        return f"in {days.pop()} days" if len(days) == 1 else f"in a case of {min(days)} to {max(days)} days"

    def days(self, case: str) -> int:
        index = self.cases[case].index
        return round(len(index) * (index[1] - index[0]) / _DAY)

    def label(self, case: str) -> str:
        return f"{case} (synthetic prices)" if case in self.synthetic else case

    def shares(self, model: str) -> pd.Series:
        """Each type's share of the fleet in the scenario year."""
        owners = self.adopters.loc[self.params.scenario_year, model]
        return owners / owners.sum()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
