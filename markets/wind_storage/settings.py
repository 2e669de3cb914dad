"""The plant, the market that it sells on, and how a policy is learned."""

from typing import Literal, Self

from pydantic import Field, model_validator

from micromodels.parameters import Parameters

Fit = Literal["l2", "l1", "weighted_l2", "weighted_l1", "ocba_l2", "ocba_l1"]


class Plant(Parameters):
    """Wind turbines with a battery and a hydrogen chain. The defaults are the intraday case.

    Attributes:
        wind_mw: The rated power, to which the curve of a 3 MW turbine is scaled.
        hub_height_m: Wind grows with height to the power of 1/7.
        grid_mw: The most that can be sold for one interval. The default is assumed.
        battery_mwh: The battery's usable capacity.
        battery_mw: The battery's limit each way, on the grid's side; none if unset.
        round_trip_efficiency: The battery's. Charging and discharging each keep its square root.
        self_discharge_per_day: The share of the battery's content that is lost in a day.
        tank_mwh: Hydrogen, by its energy. What the tank cannot hold is sold.
        electrolyser_mw: The electric power that it takes.
        electrolyser_efficiency: MWh of hydrogen per MWh of electricity; assumed.
        fuel_cell_mw: The electric power that it gives.
        fuel_cell_efficiency: MWh of electricity per MWh of hydrogen; assumed.
    """

    wind_mw: float = Field(default=3.0, gt=0)
    hub_height_m: float = Field(default=99.5, ge=10, le=300)
    grid_mw: float = Field(default=5.0, gt=0)
    battery_mwh: float = Field(default=2.5, ge=0)
    battery_mw: float | None = Field(default=None, ge=0)
    round_trip_efficiency: float = Field(default=0.9, gt=0, le=1)
    self_discharge_per_day: float = Field(default=0.0, ge=0, lt=1)
    tank_mwh: float = Field(default=0.0, ge=0)
    electrolyser_mw: float = Field(default=0.0, ge=0)
    electrolyser_efficiency: float = Field(default=0.7, gt=0, le=1)
    fuel_cell_mw: float = Field(default=0.0, ge=0)
    fuel_cell_efficiency: float = Field(default=0.5, gt=0, le=1)


class Market(Parameters):
    """Each interval is sold once, ``lead_steps`` intervals before it begins.

    A MWh that is sold and not delivered costs, with the price's deviation at the time of delivery,

        penalty = penalty_eur_per_mwh + penalty_factor max(price, 0)

    Attributes:
        step_minutes: The length of an interval: 15, 30 or 60.
        lead_steps: The intervals from a sale to its delivery.
        penalty_eur_per_mwh: The penalty's fixed part.
        penalty_factor: Its multiple of the price. The default is assumed.
        hydrogen_eur_per_mwh: The constant price of hydrogen, which is sold when the tank overflows and at
            the end.
    """

    step_minutes: Literal[15, 30, 60] = 15
    lead_steps: int = Field(default=3, ge=1, le=200)
    penalty_eur_per_mwh: float = Field(default=0.0, ge=0)
    penalty_factor: float = Field(default=2.0, ge=0)
    hydrogen_eur_per_mwh: float = Field(default=20.0, ge=0)


class Learning(Parameters):
    """The effort and the variants of approximate dynamic programming.

    Attributes:
        fit: ``l2`` for least squares, or ``l1`` for least absolute errors. ``weighted_l2`` and
            ``weighted_l1`` weigh a state by its noise. ``ocba_l2`` and ``ocba_l1`` also give half of the
            futures to the noisy states.
        sampling: Whether states come from ``sobol``'s sequence, or at ``random``.
        pairs: How many pairs of states an iteration adds to a period's sample.
        replications: Simulated futures per pair, an even number. Under OCBA it is the mean, and at least 4.
        rollout_steps: How many sales a future follows before the fitted value closes it.
        iterations: The most per period.
        tolerance_eur_per_mwh: The iterations end once the worth of a stored MWh has moved by less.
        scenarios: The courses of the wind over which a sale's outcome is averaged. Below 3, the
            expected output stands in for them.
    """

    fit: Fit = "l2"
    sampling: Literal["sobol", "random"] = "sobol"
    pairs: int = Field(default=128, ge=16)
    replications: int = Field(default=2, ge=2, multiple_of=2)
    rollout_steps: int = Field(default=1, ge=1)
    iterations: int = Field(default=1, ge=1)
    tolerance_eur_per_mwh: float = Field(default=1.0, ge=0)
    scenarios: int = Field(default=15, ge=1, le=100)

    @model_validator(mode="after")
    def _has_a_budget_to_allocate(self) -> Self:
        if self.fit.startswith("ocba") and self.replications < 4:
            raise ValueError(f"the fit {self.fit} needs replications of at least 4")
        return self


class Grid(Parameters):
    """The points per dimension of the discretised recursion.

    Attributes:
        prices: Of the price's score.
        winds: Of the wind's score.
        sales: Of each pending sale. The time grows with this to the power of ``lead_steps`` + 1.
        levels: Of the battery's level.
    """

    prices: int = Field(default=9, ge=2)
    winds: int = Field(default=15, ge=2)
    sales: int = Field(default=6, ge=2, le=256)
    levels: int = Field(default=16, ge=2)
