"""What is planned: the assets, the grid between them, and the years that they must serve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import TypeVar

import numpy as np
import pandas as pd
from pydantic import Field

from markets.day_ahead import Plant, PowerSystem, Store
from markets.expansion.prices import CO2, Prices, PriceTree
from markets.residual_load import DAYS_PER_YEAR
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats, columns, step_hours
from micromodels.units import HOURS_PER_DAY
from micromodels.units import MW_PER_GW as MW_PER_GW

# The programs count in GW, GWh and million EUR, which suits the solver's tolerances.
EUR_PER_MEUR = 1e6
HOURS_PER_YEAR = HOURS_PER_DAY * DAYS_PER_YEAR

UNSERVED = "unserved"
"""The name of the lost demand among the assets of a result."""
Row = TypeVar("Row", bound=Parameters)


class Asset(Parameters):
    """The plants or stores of one technology in one zone: those that stand, and those that may be built.

    Attributes:
        technology: Its name among the problem's plants and stores.
        zone: Needed where the problem has zones.
        existing_mw: Before the first year. It is split into equal units of about ``unit_mw``.
        unit_mw: Building and retiring happen in whole units.
        retire_mw_per_year: The most that may close in a year.
        last_year: The existing units close after it, whatever ``retire_mw_per_year`` says.
        build_mw_per_year: The most that may be built in a year.
        max_new_mw: The most that may be built in all. One unit makes a project that is built once or never.
        first_build_year: Nothing is built before it.
        investment_eur_per_kw: Paid as an annuity. A store's kW comes with its hours of energy.
        lifetime_years: Of that annuity.
        fixed_eur_per_kw_year: Paid for all that stands.
        min_load: The share of the available power that must run.
        yield_factor: Multiplies the technology's profile, up to the full capacity.
    """

    technology: str
    zone: str | None = None
    existing_mw: float = Field(default=0.0, ge=0)
    unit_mw: float = Field(gt=0)
    retire_mw_per_year: float = Field(default=0.0, ge=0)
    last_year: int | None = None
    build_mw_per_year: float = Field(default=0.0, ge=0)
    max_new_mw: float | None = Field(default=None, ge=0)
    first_build_year: int | None = None
    investment_eur_per_kw: float = Field(default=0.0, ge=0)
    lifetime_years: float = Field(default=25.0, ge=1)
    fixed_eur_per_kw_year: float = Field(default=0.0, ge=0)
    min_load: float = Field(default=0.0, ge=0, le=1)
    yield_factor: float = Field(default=1.0, ge=0)

    @property
    def existing_units(self) -> int:
        return max(1, round(self.existing_mw / self.unit_mw)) if self.existing_mw else 0


class Line(Parameters):
    """A connection between two zones, without loss.

    Attributes:
        from_zone: One end.
        to_zone: The other.
        capacity_mw: The most that flows either way.
    """

    from_zone: str
    to_zone: str
    capacity_mw: float = Field(ge=0)


class Economy(Parameters):
    """What holds for all assets.

    Attributes:
        discount_rate: Per year, for present values and annuities.
        unserved_eur_per_mwh: The cost of demand that nothing serves.
        max_units_per_year: Limits the new plants of all technologies together.
    """

    discount_rate: float = Field(default=0.05, ge=0, le=0.5)
    unserved_eur_per_mwh: float = Field(default=10_000.0, gt=0, le=1e6)
    max_units_per_year: int | None = Field(default=None, ge=0)


@dataclass(frozen=True)
class Problem:
    """The assets, and the years that they must serve.

    Attributes:
        assets: By name.
        technologies: How each technology runs. Its capacities and prices are not used, and its cost of
            ramping only by the market.
        hours: By year, ``demand_mw`` and the technologies' profiles, all on one index. It stands for a
            whole year.
        prices: Of fuels and CO2, for as many years.
        economy: Discounting, and the price of unserved demand.
        demand_shares: By zone. Without any, the country is one zone.
        lines: Between the zones.

    Raises:
        InputError: The years, technologies, fuels or zones do not fit, or a marginal cost is negative.
    """

    assets: Mapping[str, Asset]
    technologies: PowerSystem
    hours: Mapping[int, pd.DataFrame]
    prices: PriceTree
    economy: Economy = field(default_factory=Economy)
    demand_shares: Mapping[str, float] = field(default_factory=dict)
    lines: Sequence[Line] = ()

    def __post_init__(self) -> None:
        if len(self.hours) != len(self.prices.nodes):
            raise InputError(
                f"There are {len(self.hours)} years of demand, but {len(self.prices.nodes)} of prices."
            )
        for name, asset in self.assets.items():
            self._check_technology(name, asset)
            self._check_zone(name, asset.zone)
        if taken := self.assets.keys() & {UNSERVED, "demand_mw"}:
            raise InputError(f"An asset cannot be called '{min(taken)}'. Rename it.")
        if not self.plants:
            raise InputError("No asset is a plant. Add at least one.")
        for line in self.lines:
            for zone in (line.from_zone, line.to_zone):
                self._check_zone(f"The line from {line.from_zone} to {line.to_zone}", zone)
        for name, cost in self.marginal_costs_eur_per_mwh(self._lowest_prices).items():
            if cost < 0:
                raise InputError(
                    f"{name} would earn money by running. Give it a marginal cost of at least 0."
                )

    def _check_technology(self, name: str, asset: Asset) -> None:
        known = [
            *(name for name, plant in self.technologies.plants.items() if not plant.buys),
            *self.technologies.stores,
        ]
        if asset.technology not in known:
            raise InputError(
                f"{name}: '{asset.technology}' is no plant or store. Choose from {', '.join(known)}."
            )
        plant = self.technologies.plants.get(asset.technology)
        if plant and plant.fuel and plant.fuel not in self._lowest_prices:
            raise InputError(f"{name} burns '{plant.fuel}', which has no price. Add it to the prices.")

    def _check_zone(self, name: str, zone: str | None) -> None:
        if self.demand_shares and zone not in self.demand_shares:
            raise InputError(
                f"{name} needs one of the zones {', '.join(self.demand_shares)}; found {zone or 'none'}."
            )

    @cached_property
    def _lowest_prices(self) -> Prices:
        nodes = [node for year in self.prices.nodes for node in year]
        return {name: min(node[name] for node in nodes) for name in nodes[0]}

    @property
    def years(self) -> list[int]:
        return list(self.hours)

    @cached_property
    def plants(self) -> dict[str, Plant]:
        """By asset, all units alike. One with a profile reads the column of its own name in ``frames``."""
        found = {name: self.technologies.plants.get(asset.technology) for name, asset in self.assets.items()}
        return {
            name: plant.model_copy(update={"profile": plant.profile and name, "spread": 0.0})
            for name, plant in found.items()
            if plant
        }

    @cached_property
    def stores(self) -> dict[str, Store]:
        found = {name: self.technologies.stores.get(asset.technology) for name, asset in self.assets.items()}
        return {name: store for name, store in found.items() if store}

    @property
    def names(self) -> list[str]:
        """The order of the assets in every array: plants, then stores."""
        return [*self.plants, *self.stores]

    @cached_property
    def frames(self) -> list[pd.DataFrame]:
        """For each year, ``demand_mw`` and the yield of each plant that has a profile."""
        return [self._frame(hours) for hours in self.hours.values()]

    def _frame(self, hours: pd.DataFrame) -> pd.DataFrame:
        series = {"demand_mw": columns(hours, ["demand_mw"])[0]}
        for name, asset in self.assets.items():
            plant = self.technologies.plants.get(asset.technology)
            if plant and plant.profile:
                (profile,) = columns(hours, [plant.profile], non_negative=[plant.profile])
                series[name] = np.minimum(asset.yield_factor * profile, 1)
        return pd.DataFrame(series, hours.index)

    @cached_property
    def step_hours(self) -> float:
        return step_hours(self.frames[0].index)

    @property
    def discount(self) -> Floats:
        """By year, the present value of a EUR."""
        return (1 + self.economy.discount_rate) ** -np.arange(len(self.hours), dtype=float)

    def system(self, prices: Prices, capacity_mw: Floats | None = None) -> PowerSystem:
        """The assets as the market meets them."""
        sizes = dict(zip(self.names, repeat(0.0) if capacity_mw is None else capacity_mw, strict=False))
        fuels = {name: fuel for name, fuel in self.technologies.fuels.items() if name in prices}
        return PowerSystem(
            plants=_filled(self.plants, "capacity_mw", sizes),
            stores=_filled(self.stores, "capacity_mw", sizes),
            fuels=_filled(fuels, "price_eur_per_mwh", prices),
            co2_eur_per_t=prices.get(CO2, 0.0),
            unserved_eur_per_mwh=self.economy.unserved_eur_per_mwh,
            ramp_eur_per_mwh_per_gw=self.technologies.ramp_eur_per_mwh_per_gw,
        )

    def marginal_costs_eur_per_mwh(self, prices: Prices) -> dict[str, float]:
        system = self.system(prices)
        return {name: system.marginal_cost_eur_per_mwh(plant) for name, plant in system.plants.items()}

    @property
    def co2_t_per_mwh(self) -> Floats:
        """By plant, per MWh of power."""
        fuels = self.technologies.fuels
        return np.array(
            [fuels[p.fuel].co2_t_per_mwh / p.efficiency if p.fuel else 0.0 for p in self.plants.values()]
        )

    def figures(self, name: str) -> Floats:
        """A field of ``Asset`` in the order of ``names``, NaN where it is unset."""
        return np.array([getattr(self.assets[asset], name) for asset in self.names], float)


def _filled(rows: Mapping[str, Row], name: str, figures: Mapping[str, float]) -> dict[str, Row]:
    return {key: row.model_copy(update={name: float(figures[key])}) for key, row in rows.items()}
