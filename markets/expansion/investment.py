"""What is built and retired: Eq. 21 to 29, and the first two sums of Eq. 11 (Frey et al. 2025)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from markets.expansion.problem import Problem
from markets.expansion.program import Builder, Indices
from micromodels.timeseries import Floats
from micromodels.units import MW_PER_GW

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Portfolio:
    """What stands in each year. Arrays are years by assets.

    Attributes:
        kept_gw: What still stands of the existing units.
        built_gw: What is built in that year.
        cost_meur: The present value of investment and fixed cost, in million EUR.
    """

    kept_gw: Floats
    built_gw: Floats
    cost_meur: float

    @property
    def capacity_gw(self) -> Floats:
        return self.kept_gw + self.built_gw.cumsum(axis=0)

    def table(self, problem: Problem) -> pd.DataFrame:
        """The portfolio with the names of its years and assets.

        Args:
            problem: The one that it was planned for.

        Returns:
            By year and asset, ``capacity_mw``, ``built_mw`` and ``retired_mw``.
        """
        before = np.vstack([problem.figures("existing_mw") / MW_PER_GW, self.kept_gw[:-1]])
        figures = {
            "capacity_mw": self.capacity_gw,
            "built_mw": self.built_gw,
            "retired_mw": before - self.kept_gw,
        }
        index = pd.MultiIndex.from_product([problem.years, problem.names], names=["year", "asset"])
        return pd.DataFrame(
            {name: (MW_PER_GW * gw.ravel()).round(6) + 0.0 for name, gw in figures.items()}, index
        )

    def halfway_to(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*((mine + theirs) / 2 for mine, theirs in pairs))


class Investment:
    """Adds these to a program, with k the existing units kept, y the units built and u the capacity:

        minimise    Σ_t  F_t y_t + discount_t · fixed cost · u_t                               Eq. 11
        subject to  k_t-1 - retirement limit ≤ k_t ≤ k_t-1                                     Eq. 21
                    u_t = existing unit · k_t + new unit · Σ_τ≤t y_τ                           Eq. 23, 24
                    Σ_t y_t ≤ most new units,    y_t ≤ yearly limit                            Eq. 22, 25
                    Σ_plants y_t ≤ most units a year                                           Eq. 26
                    k, y whole                                                                 Eq. 27-29

    F_t is the annuity of a unit, paid in each year from t to the end of the horizon.
    """

    def __init__(self, builder: Builder, problem: Problem) -> None:
        self._problem, self._shape = problem, (len(problem.years), len(problem.names))
        self._new_unit_gw = problem.figures("unit_mw") / MW_PER_GW
        self._existing_units = problem.figures("existing_units")
        self._old_unit_gw = problem.figures("existing_mw") / MW_PER_GW / np.maximum(self._existing_units, 1)
        self._unit_cost_meur = self._annuities_meur_per_gw() * self._new_unit_gw
        self._fixed_meur_per_gw = np.outer(problem.discount, problem.figures("fixed_eur_per_kw_year"))
        self._kept, self._built = self._add_retirement(builder), self._add_building(builder)
        self.capacity = self._add_capacity(builder)

    def portfolio(self, values: Floats, *, whole: bool) -> Portfolio:
        """From a solution of the program, without the solver's noise."""
        kept, built = (
            np.maximum(values[units].round(0 if whole else 9), 0) + 0.0 for units in (self._kept, self._built)
        )
        kept_gw, built_gw = kept * self._old_unit_gw, built * self._new_unit_gw
        cost = self._unit_cost_meur * built + self._fixed_meur_per_gw * (kept_gw + built_gw.cumsum(axis=0))
        return Portfolio(kept_gw, built_gw, float(cost.sum()))

    def _annuities_meur_per_gw(self) -> Floats:
        rate, life = self._problem.economy.discount_rate, self._problem.figures("lifetime_years")
        annuity = rate / (1 - (1 + rate) ** -life) if rate else 1 / life
        remaining = self._problem.discount[::-1].cumsum()[::-1]
        return np.outer(remaining, annuity * self._problem.figures("investment_eur_per_kw"))

    def _add_retirement(self, builder: Builder) -> Indices:
        closed = self._years > self._problem.figures("last_year")
        # In nominal units, so that a limit of one unit does not hang on how the existing ones were rounded.
        limit = np.where(closed, np.inf, self._units("retire_mw_per_year"))
        least = np.zeros(self._shape)
        least[0] = np.maximum(self._existing_units - limit[0], 0)
        kept = builder.variables(
            self._shape, 0, least, np.where(closed, 0, self._existing_units), integer=True
        )
        builder.constrain(kept[1:].shape, [(1, kept[:-1]), (-1, kept[1:])], 0, limit[1:])
        return kept

    def _add_building(self, builder: Builder) -> Indices:
        too_early = self._years < self._problem.figures("first_build_year")
        limit = np.where(too_early, 0, self._units("build_mw_per_year"))
        built = builder.variables(self._shape, self._unit_cost_meur, 0, limit, integer=True)
        builder.constrain(self._shape[1:], [(1, built)], upper=np.fmin(self._units("max_new_mw"), np.inf))
        if (most := self._problem.economy.max_units_per_year) is not None:
            builder.constrain(self._shape[:1], [(1, built.T[: len(self._problem.plants)])], upper=most)
        return built

    def _add_capacity(self, builder: Builder) -> Indices:
        capacity = builder.variables(self._shape, self._fixed_meur_per_gw)
        so_far = np.triu(np.ones((self._shape[0],) * 2))[..., None]
        new = (-so_far * self._new_unit_gw, self._built[:, None])
        builder.equate(self._shape, [(1, capacity), (-self._old_unit_gw, self._kept), new])
        return capacity

    @property
    def _years(self) -> Indices:
        return np.array(self._problem.years)[:, None]

    def _units(self, limit: str) -> Floats:
        return np.floor(self._problem.figures(limit) / self._problem.figures("unit_mw") + _ROUNDING)
