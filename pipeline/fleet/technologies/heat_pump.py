"""A house with a heat pump and a hot-water tank."""

import pandas as pd

from micromodels import heat_pump
from micromodels.heat_pump.physics import space_heat_capacity_kw
from micromodels.tariff import grid_limit_kw
from pipeline.fleet.households import demands
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.base import Dispatch, Technology

_WEATHER = ("temp_air_c", "irradiance_south_w_per_m2")
_TEMPERATURES = ("indoor_c", "envelope_c", "tank_c")
_SETPOINT_C = heat_pump.HeatPump.model_fields["setpoint_c"].default


def dispatch(household: Household, conditions: Conditions) -> Dispatch:
    pump, longer = equip(household, conditions)
    connected_kw, cut = _connected_kw(pump), conditions.run_up.cut
    inputs = cut(longer)
    optimised = heat_pump.optimise(longer, pump, **dict(conditions.params.heat_pump.planning))
    optimised, inflexible = (
        conditions.billed(cut(schedule), "grid_kw", connected_kw, household.annual_kwh)
        for schedule in (optimised, heat_pump.inflexible(longer, pump))
    )
    contribution = {
        "hot_water_kwh": inputs["hot_water_kwh"],
        "heat_loss_kw_per_k": pump.building.heat_loss_kw_per_k,
        "connected_kw": connected_kw,
        **{name: optimised[name] for name in _TEMPERATURES},
        "optimised_kw": optimised["grid_kw"],
        "inflexible_kw": inflexible["grid_kw"],
    }
    return Dispatch(
        f"{household.building_name}, {pump.source} source", inputs, optimised, inflexible, contribution, {}
    )


def equip(household: Household, conditions: Conditions) -> tuple[heat_pump.HeatPump, pd.DataFrame]:
    """The household's heat pump, and the inputs that it meets, with their run-up."""
    pump = _pump(household, conditions)
    inputs = _inputs(household, conditions, _connected_kw(pump))
    return pump, conditions.run_up.extend(inputs, own=["hot_water_kwh"])


def _connected_kw(pump: heat_pump.HeatPump) -> float:
    return space_heat_capacity_kw(pump) + pump.hot_water_capacity_kw


def _pump(household: Household, conditions: Conditions) -> heat_pump.HeatPump:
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


def _inputs(household: Household, conditions: Conditions, connected_kw: float) -> pd.DataFrame:
    series, own_pv_kwp = conditions.series, conditions.params.heat_pump.own_pv_kwp
    inputs = series[list(_WEATHER)].assign(
        price_eur_per_kwh=conditions.price_for(connected_kw),
        hot_water_kwh=demands.hot_water_kwh(household, conditions),
    )
    if (dimming := conditions.params.tariff.dimming).enabled:
        inputs["grid_limit_kw"] = grid_limit_kw(conditions.index, dimming, heat_pump_kw=connected_kw)
    if not own_pv_kwp:
        return inputs
    return inputs.assign(
        pv_kw=series["pv_kw_per_kwp"] * own_pv_kwp, sell_eur_per_kwh=series["sell_eur_per_kwh"]
    )


TECHNOLOGY = Technology(
    name="heat_pump",
    title="Heat pump",
    plural="heat pumps",
    one_device="a heat pump",
    dispatch=dispatch,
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
    balance_constants=lambda params, training: {},
    quick_households_per_type=1,
    reported_households=30,
)
