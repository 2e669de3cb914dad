"""A house with a heat pump and a hot-water tank."""

from collections.abc import Sequence
from weakref import finalize

import numpy as np
import pandas as pd

from micromodels import heat_pump
from micromodels.heat_pump.conditions import Surroundings, connected_kw
from micromodels.heat_pump.operation import Houses
from micromodels.heat_pump.settings import TOLERANCE_K
from micromodels.profiles.days import DAYS_PER_YEAR
from micromodels.profiles.water import SEASONAL_PEAK_DAY
from micromodels.timeseries import Floats
from micromodels.units import KILO_PER_MEGA
from pipeline.fleet.households import demands
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.alike import by_alike_hours
from pipeline.fleet.technologies.base import Batch, Technology, constant

_WEATHER = ("temp_air_c", "irradiance_south_w_per_m2")
_TEMPERATURES = ("indoor_c", "envelope_c", "tank_c")
_SETPOINT_C = heat_pump.HeatPump.model_fields["setpoint_c"].default
_SURROUNDINGS: dict[int, Surroundings] = {}


def run(households: Sequence[Household], conditions: Conditions) -> Batch:
    pumps = [pump_of(household, conditions) for household in households]
    powers_kw, annual_kwh = list(map(connected_kw, pumps)), [each.annual_kwh for each in households]
    own, steps = _own(households, powers_kw, conditions), len(conditions.run_up.index)
    if not conditions.planned:
        pumps = [pump.model_copy(update={"flexibility": "Inflex"}) for pump in pumps]
    houses = Houses(_surroundings(conditions), own, pumps)
    _, fallbacks = houses.roll(steps, **dict(conditions.params.heat_pump.planning))
    optimised, inflexible = (
        conditions.billed(schedules, "grid_kw", powers_kw, annual_kwh)
        for schedules in (houses.result(steps), houses.thermostat_result(steps))
    )
    inputs = conditions.run_up.cut(_shared(conditions) | own)
    contribution = {
        "hot_water_kwh": inputs["hot_water_kwh"],
        "heat_loss_kw_per_k": constant([pump.building.heat_loss_kw_per_k for pump in pumps]),
        "connected_kw": constant(powers_kw),
        **{name: optimised[name] for name in _TEMPERATURES},
        "optimised_kw": optimised["grid_kw"],
        "inflexible_kw": inflexible["grid_kw"],
        **({} if conditions.planned else {"water_kw": inflexible["hot_water_kw"]}),
    }
    equipment = [
        f"{household.building_name}, {pump.source} source"
        for household, pump in zip(households, pumps, strict=True)
    ]
    return Batch(equipment, inputs, optimised, inflexible, contribution, {}, fallbacks, (pumps, houses.given))


def equip(household: Household, conditions: Conditions) -> tuple[heat_pump.HeatPump, pd.DataFrame]:
    """The household's heat pump, and the inputs that it meets, with their run-up."""
    pump = pump_of(household, conditions)
    own = {name: lanes[:, 0] for name, lanes in _own([household], [connected_kw(pump)], conditions).items()}
    return pump, pd.DataFrame(_shared(conditions) | own, conditions.run_up.index)


def pump_of(household: Household, conditions: Conditions) -> heat_pump.HeatPump:
    fleet, building = conditions.params.heat_pump, household.building
    loss_w_per_m2k = 1000 * building.heat_loss_kw_per_k / building.area_m2
    has_timer = household.rank("tank timer") < fleet.tank_timer_share
    return heat_pump.HeatPump(
        building=building,
        network="4R3C" if loss_w_per_m2k < fleet.floor_heating_below_w_per_m2k else "3R2C",
        flexibility=fleet.flexibility,
        source="ground" if household.source_rank < fleet.ground_source_share else "air",
        cop_factor=household.draw(fleet, "cop_factor"),
        night_factor=1 - household.draw(fleet, "night_setback_k") / _SETPOINT_C,
        night_from_hour=household.draw(fleet, "night_from_hour"),
        night_to_hour=household.draw(fleet, "night_to_hour"),
        tank_timer_hour=household.draw(fleet, "tank_timer_hour") if has_timer else None,
    )


def _surroundings(conditions: Conditions) -> Surroundings:
    """Worked out once, and kept for as long as the conditions are."""
    if (key := id(conditions)) not in _SURROUNDINGS:
        _SURROUNDINGS[key] = Surroundings(pd.DataFrame(_shared(conditions), conditions.run_up.index))
        finalize(conditions, _SURROUNDINGS.pop, key, None)
    return _SURROUNDINGS[key]


def _shared(conditions: Conditions) -> dict[str, Floats]:
    """The inputs that all houses have in common, with their run-up."""
    inputs = {name: conditions.longer(name) for name in _WEATHER}
    if own_pv_kwp := conditions.params.heat_pump.own_pv_kwp:
        inputs["pv_kw"] = conditions.longer("pv_kw_per_kwp") * own_pv_kwp
        inputs["sell_eur_per_kwh"] = conditions.longer("sell_eur_per_kwh")
    return inputs


def _own(
    households: Sequence[Household], powers_kw: Sequence[float], conditions: Conditions
) -> dict[str, Floats]:
    """The other inputs, in lanes."""
    draws = [np.asarray(demands.hot_water_kwh(household, conditions)) for household in households]
    inputs = {
        "price_eur_per_kwh": conditions.price_for(powers_kw),
        "hot_water_kwh": conditions.run_up.own(draws),
    }
    limit_kw = conditions.grid_limit_kw(powers_kw, heat_pumps=True)
    return inputs if limit_kw is None else inputs | {"grid_limit_kw": limit_kw}


def _expected(
    sample: pd.DataFrame, homes: Sequence[Household], owners: Floats, conditions: Conditions
) -> pd.DataFrame:
    """Heating grows with the heat loss. Hot water follows the season, and its power the cold."""
    pumps, each = [pump_of(home, conditions) for home in homes], owners / KILO_PER_MEGA
    loss_mw_per_k = each @ [pump.building.heat_loss_kw_per_k for pump in pumps]
    heating_mw = (sample["inflexible_mw"] - sample["water_mw"]) * loss_mw_per_k / sample["heat_loss_mw_per_k"]
    season = pd.Series(
        np.cos(2 * np.pi * (sample.index.dayofyear - SEASONAL_PEAK_DAY) / DAYS_PER_YEAR), sample.index
    )
    return sample.assign(
        heat_loss_mw_per_k=loss_mw_per_k,
        connected_mw=each @ list(map(connected_kw, pumps)),
        hot_water_mwh=by_alike_hours(sample["hot_water_mwh"], season),
        inflexible_mw=(heating_mw + by_alike_hours(sample["water_mw"], sample["temp_air_c"])).clip(lower=0),
    )


TECHNOLOGY = Technology(
    name="heat_pump",
    title="Heat pump",
    plural="heat pumps",
    one_device="a heat pump",
    run=run,
    grid_column="grid_kw",
    parts=("heat_kw",),
    meter={"own_meter": True, "heat_pump": True},
    shortfalls={
        "discomfort_kh": "Room outside its comfort band, K·h",
        "tank_shortfall_kh": "Tank below its lower limit, K·h",
        "unmet_hot_water_kwh": "Hot water not served, kWh",
    },
    levels=_TEMPERATURES,
    weather=_WEATHER,
    panels={
        "EUR/kWh": ("price_eur_per_kwh",),
        "Outdoors, °C": ("temp_air_c",),
        "Grid, kW": ("grid_kw", "inflexible_kw"),
        "Room, °C": ("indoor_c", "indoor_min_c", "indoor_max_c"),
        "Tank, °C": ("tank_c", "tank_min_c", "tank_max_c"),
    },
    balance_constants=lambda params, training: {"tolerance_k": TOLERANCE_K[params.heat_pump.flexibility]},
    expected=_expected,
    sampled_per_type=8,
    quick_households_per_type=1,
    reported_households=30,
)
