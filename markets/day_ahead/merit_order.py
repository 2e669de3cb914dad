"""The plants' offers as blocks in the order of their bids."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from markets.day_ahead.system import Plant, PowerSystem
from micromodels.timeseries import Floats, columns, step_hours
from micromodels.units import HOURS_PER_DAY, MW_PER_GW

BLOCKS_PER_PLANT = 10
NOISE_MW = 1e-5


@dataclass(frozen=True)
class Blocks:
    """Equal parts of the plants. Costs and bids have one row, or one for each step where fuel prices vary."""

    plant: NDArray[np.intp]
    share: Floats
    buys: NDArray[np.bool_]
    cost_eur_per_mwh: Floats
    bid_eur_per_mwh: Floats

    @classmethod
    def of(cls, frame: pd.DataFrame, system: PowerSystem) -> Self:
        names = [name for name in system.prices_by_column if name in frame]
        prices = dict(zip(names, columns(frame, names), strict=True))
        rows, parts = np.ones((len(frame) if prices else 1, 1)), []
        for number, plant in enumerate(system.plants.values()):
            factors = _cost_factors(plant, ramps=system.ramp_eur_per_mwh_per_gw > 0)
            cost = rows * np.reshape(system.marginal_cost_eur_per_mwh(plant, prices), (-1, 1))
            bid = cost if plant.bid_eur_per_mwh is None else rows * plant.bid_eur_per_mwh
            labels = (np.full(len(factors), value) for value in (number, 1 / len(factors), plant.buys))
            parts.append((*labels, cost * factors, bid * factors))
        return cls(*map(np.hstack, zip(*parts, strict=True)))

    def by_plant(self, values: Floats) -> Floats:
        """Steps by blocks, summed to steps by plants."""
        return np.add.reduceat(values, np.unique(self.plant, return_index=True)[1], axis=1)


def _cost_factors(plant: Plant, ramps: bool) -> Floats:
    """The middles of equal parts of the span from 1 - spread to 1 + spread."""
    ramps = ramps and not plant.profile and plant.bid_eur_per_mwh is None
    count = BLOCKS_PER_PLANT if plant.spread or ramps else 1
    return 1 + plant.spread * ((2 * np.arange(count) + 1) / count - 1)


def mean_of_the_day(values: Floats, hours: float) -> Floats:
    """For each step, that of the 24 hours around it."""
    return uniform_filter1d(values, max(1, round(HOURS_PER_DAY / hours)))


def availability(frame: pd.DataFrame, system: PowerSystem) -> Floats:
    """Steps by plants: the MW on offer per MW installed."""
    names = list(dict.fromkeys(plant.profile for plant in system.plants.values() if plant.profile))
    profiles = dict(zip(names, columns(frame, names, non_negative=names), strict=True))
    always = np.ones(len(frame))
    return np.column_stack(
        [plant.availability * profiles.get(plant.profile or "", always) for plant in system.plants.values()]
    )


@dataclass(frozen=True)
class MeritOrder:
    """The supply curve of every step. A buyer counts as fixed demand, and as a block that gives it up.

    Below the first block, a surplus is dumped at no cost. Above the last, demand goes unserved.
    """

    blocks: Blocks
    ranking: NDArray[np.intp]
    """The blocks by rising bid, in as many rows as the bids have."""
    offered_mw: Floats
    """Steps by blocks."""
    edges_mw: Floats
    """Steps by ranks + 1: the demand at which each block begins, and at which the last one ends."""
    ramp_eur_per_mwh: Floats
    """By rank: what ramping adds to the bid and to the cost."""
    unserved_eur_per_mwh: float

    @classmethod
    def of(cls, frame: pd.DataFrame, system: PowerSystem) -> Self:
        blocks, cap = Blocks.of(frame, system), system.unserved_eur_per_mwh
        capacity_mw = np.array([plant.capacity_mw for plant in system.plants.values()])
        size_mw = capacity_mw[blocks.plant] * blocks.share * (blocks.buys | (blocks.bid_eur_per_mwh <= cap))
        offered_mw = availability(frame, system)[:, blocks.plant] * size_mw
        ranking = np.argsort(blocks.bid_eur_per_mwh, axis=1, kind="stable")
        edges_mw = np.column_stack([-offered_mw @ blocks.buys, _taken(offered_mw, ranking)]).cumsum(axis=1)
        ramp = np.zeros(ranking.shape)
        if system.ramp_eur_per_mwh_per_gw:
            free = np.count_nonzero(blocks.bid_eur_per_mwh <= 0, axis=1, keepdims=True)
            ramp = system.ramp_eur_per_mwh_per_gw / MW_PER_GW * _above_the_day_mw(frame, edges_mw, free)
        return cls(blocks, ranking, offered_mw, edges_mw, ramp, cap)

    @cached_property
    def prices_eur_per_mwh(self) -> Floats:
        """For each step, the price below each edge, and above the last."""
        cap = self.unserved_eur_per_mwh
        bids = (_taken(self.blocks.bid_eur_per_mwh, self.ranking) + self.ramp_eur_per_mwh).clip(max=cap)
        prices = np.column_stack([bids[:, 0].clip(max=0), bids, np.full(len(bids), cap)])
        return np.broadcast_to(prices, (len(self.edges_mw), prices.shape[1]))

    def edges_below(self, demand_mw: Floats) -> NDArray[np.intp]:
        return np.count_nonzero(self.edges_mw < demand_mw[:, None], axis=1)

    def price_range(self, demand_mw: Floats) -> tuple[Floats, Floats]:
        """The bids for the last MW and for the next. They differ where demand ends on an edge."""
        pieces = np.column_stack([self.edges_below(demand_mw + nudge) for nudge in (-NOISE_MW, NOISE_MW)])
        last, following = np.take_along_axis(self.prices_eur_per_mwh, pieces, axis=1).T
        return last, following

    def output_mw(self, demand_mw: Floats) -> Floats:
        """Steps by blocks. That of a buyer is negative."""
        begins_mw = _taken(self.edges_mw, np.argsort(self.ranking, axis=1))
        return (demand_mw[:, None] - begins_mw).clip(0, self.offered_mw) - self.offered_mw * self.blocks.buys

    def ramping(self, demand_mw: Floats) -> tuple[Floats, Floats]:
        """What it costs in EUR an hour, and what it adds to the bid for the last MW."""
        if not self.ramp_eur_per_mwh.any():
            return np.zeros(len(demand_mw)), np.zeros(len(demand_mw))
        awarded_mw = np.diff(np.minimum(self.edges_mw, demand_mw[:, None]), axis=1)
        last = np.max(self.ramp_eur_per_mwh, axis=1, where=awarded_mw > NOISE_MW, initial=0)
        return (awarded_mw * self.ramp_eur_per_mwh).sum(axis=1), last

    def unserved_mw(self, demand_mw: Floats) -> Floats:
        return _beyond_noise(demand_mw - self.edges_mw[:, -1])

    def surplus_mw(self, demand_mw: Floats) -> Floats:
        return _beyond_noise(self.edges_mw[:, 0] - demand_mw)


def _taken(values: Floats, places: NDArray[np.intp]) -> Floats:
    return values[:, places[0]] if len(places) == 1 else np.take_along_axis(values, places, axis=1)


def _above_the_day_mw(frame: pd.DataFrame, edges_mw: Floats, free: NDArray[np.intp]) -> Floats:
    """Steps by ranks: how far each block's middle lies above what the day needs of the plants that ramp.

    Those are all but the first ``free`` blocks. The day's need is taken before the stores trade, which
    hardly change it, so that they meet the cost of ramping and can avoid it.
    """
    (demand_mw,), first_mw = columns(frame, ["demand_mw"]), _taken(edges_mw, free)
    usual_mw = mean_of_the_day((demand_mw - first_mw[:, 0]).clip(min=0), step_hours(frame.index))
    return ((edges_mw[:, :-1] + edges_mw[:, 1:]) / 2 - first_mw - usual_mw[:, None]).clip(min=0)


def _beyond_noise(excess_mw: Floats) -> Floats:
    return np.where(excess_mw > NOISE_MW, excess_mw, 0.0)
