"""The agents and time series that make an AMIRIS scenario match the served fleets."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from micromodels.tariff import Tariff
from micromodels.tariff.billing import surcharges_eur_per_mwh
from micromodels.tariff.components import bounds
from micromodels.timeseries import Floats
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.serving.fleets import Choice, load_fleet, trained_tariff
from pipeline.serving.prices import UNBOUNDED_EUR_PER_MWH
from surrogates.server import Fleet
from surrogates.server.clock import (
    HOURS_PER_DAY,
    HOURS_PER_YEAR,
    STEPS_PER_HOUR,
    hour_of_year,
    step_of,
    time_of,
)

AGENTS = "agents.yaml"

_FIRST_AGENT_ID = 9001
_HEADING = """\
# Add these agents to an AMIRIS scenario, with their contracts, and put timeseries/ beside it.
# A HeatPumpTrader also needs the groups of AMIRIS's own heat-pump model, such as Building and Device.
"""

_Attributes = dict[str, Any]
_Write = Callable[[str, Floats], str]
"""Writes an hourly series under a name, and gives the path that a scenario refers to it by."""


def export_amiris(choices: Mapping[str, Choice], params: Params, url: str, folder: Path) -> dict[str, str]:
    """Write ``agents.yaml`` and its series. Returns each model id's first hour, as AMIRIS spells it."""
    fleets = {name: load_fleet(choice._replace(exact=False), params) for name, choice in choices.items()}
    agents, first_hours = [], {}
    for agent_id, (name, fleet) in enumerate(fleets.items(), _FIRST_AGENT_ID):
        first_step = step_of(fleet.series.index[0], choices[name].year)
        kind, attributes = _AGENTS[fleet.technology]
        route = f"{url.rstrip('/')}/{fleet.technology.replace('_', '-')}"
        write = partial(_write_series, folder, name, first_step)
        agents.append({"Type": kind, "Id": agent_id, "Attributes": attributes(name, fleet, route, write)})
        first_hours[name] = _stamp(first_step)
    text = yaml.safe_dump({"Agents": agents}, sort_keys=False, allow_unicode=True)
    files.write_text(_HEADING + text, folder / AGENTS)
    return first_hours


def _write_series(folder: Path, model_id: str, first_step: int, name: str, values: Floats) -> str:
    path = f"timeseries/{model_id}_{name}.csv"
    lines = (
        f"{_stamp(first_step + hour * STEPS_PER_HOUR)};{value:.10g}\n"
        for hour, value in enumerate(values[:HOURS_PER_YEAR])
    )
    files.write_text("".join(lines), folder / path)
    return path


def _stamp(step: int) -> str:
    return f"{time_of(step):%Y-%m-%d_%H:%M:%S}"


def _pv_battery(model_id: str, fleet: Fleet, route: str, write: _Write) -> _Attributes:
    hours, peak_mw = fleet.ahead_hours, float(fleet.columns["pv_peak_mw"][0])
    internal_mw = fleet.sizes["power_mw"] / fleet.discharge_efficiency  # AMIRIS limits the cells' side
    return {
        "ServiceUrl": route,
        "ModelId": model_id,
        "ForecastPeriodInHours": hours["buy_eur_per_mwh"],
        "InstalledGenerationPowerInMW": peak_mw,
        "LoadInMW": write("load", fleet.columns["load_mw"]),
        "GenerationProfile": write("generation", fleet.columns["pv_mw"] / (peak_mw or 1)),
        "PredictionWindows": {
            **_windows(
                EnergyGeneration=hours["pv_mw"],
                StoredEnergy=1,
                ElectricityConsumption=hours["load_mw"],
                ElectricityPrice=hours["buy_eur_per_mwh"],
            ),
            "GridInteractionBackwardWindow": 1,
        },
        "Device": {
            "EnergyToPowerRatio": fleet.sizes["capacity_mwh"] / (internal_mw or 1),
            "SelfDischargeRatePerHour": 0.0,
            "ChargingEfficiency": fleet.charge_efficiency,
            "DischargingEfficiency": fleet.discharge_efficiency,
            "InitialEnergyLevelInMWH": 0.0,
            "InstalledPowerInMW": internal_mw,
        },
        **_tariff(fleet, write),
    }


def _ev(model_id: str, fleet: Fleet, route: str, write: _Write) -> _Attributes:
    hours = fleet.ahead_hours
    return {
        "ServiceUrl": route,
        "ModelId": model_id,
        "ForecastPeriodInHours": hours["buy_eur_per_mwh"],
        "AggregatedAvailableChargingPowerInMW": write("available", fleet.columns["available_mw"]),
        "AggregatedElectricConsumptionInMWH": write("driving", fleet.columns["driving_mwh"]),
        "PredictionWindows": {
            **_windows(
                ElectricityPrice=hours["buy_eur_per_mwh"],
                ChargingPower=hours["available_mw"],
                ElectricityConsumption=hours["driving_mwh"],
            ),
            "LoadPredictionBackwardWindow": 1,
        },
    }


def _heat_pump(model_id: str, fleet: Fleet, route: str, write: _Write) -> _Attributes:
    return {
        "StrategyBasic": {
            "ForecastPeriodInHours": HOURS_PER_DAY + fleet.surrogate.description.ahead_hours,
            "ScheduleDurationInHours": HOURS_PER_DAY,
        },
        "Strategy": {
            "HeatPumpStrategistType": "EXTERNAL",
            "ApiParameters": {"ServiceUrl": route, "StaticParameterFolder": model_id},
        },
        **_tariff(fleet, write),
    }


_AGENTS = {
    "pv_battery": ("HouseholdPvTraderExternal", _pv_battery),
    "ev": ("EvTraderExternal", _ev),
    "heat_pump": ("HeatPumpTrader", _heat_pump),
}


def _windows(**forward_hours: int) -> dict[str, int]:
    """The server remembers the past, so it needs no backward windows."""
    return {
        f"{name}{side}Window": length
        for name, hours in forward_hours.items()
        for side, length in (("Forward", hours), ("Backward", 0))
    }


def _tariff(fleet: Fleet, write: _Write) -> _Attributes:
    """The trained tariff. AMIRIS knows no windows or modules, so those become hourly series."""
    tariff = trained_tariff(fleet.surrogate)
    power, surcharge, network = (
        float(values[0]) if np.ptp(values) == 0 else write(name, values)
        for name, values in _static_parts(tariff, fleet).items()
    )
    policy = {
        "EEGSurchargeInEURperMWH": surcharge,
        "VolumetricNetworkChargeInEURperMWH": network,
        "ElectricityTaxInEURperMWH": tariff.tax_eur_per_mwh,
        "OtherSurchargesInEURperMWH": _surcharges(tariff, fleet),
        "DynamicTariffComponents": _dynamic_parts(tariff),
        "VAT": tariff.vat_factor,
        "CapacityBasedNetworkChargesInEURperMW": 0.0,
        "FixedNetworkChargesInEURperYear": tariff.network_eur_per_year,
        "FeedInTariffScheme": "FIXED" if tariff.feed_in.kind == "fixed" else "TIME_VARYING",
        "FitInEURperMWH": tariff.feed_in.eur_per_mwh,
        "TimeVaryingFiTMultiplier": tariff.feed_in.multiplier,
    }
    business = {"ProfitMarginInEURperMWH": tariff.margin_eur_per_mwh, "AverageMarketPriceInEURperMWH": power}
    return {"Policy": policy, "BusinessModel": business}


def _surcharges(tariff: Tariff, fleet: Fleet) -> float:
    """AMIRIS has one amount for the levies and the concession fee."""
    return round(surcharges_eur_per_mwh(tariff, heat_pump_meter=fleet.technology == "heat_pump"), 6)


def _static_parts(tariff: Tariff, fleet: Fleet) -> dict[str, Floats]:
    """The network charge, after any module, is what the other parts leave of the net price."""
    index, zero = fleet.series.index, np.zeros(len(fleet.series))
    power, surcharge = tariff.power.price(zero, index), tariff.eeg_surcharge.price(zero, index)
    retail = fleet.tariff.retail(zero, hour_of_year(step_of(index[0], index[0].year)))
    fixed = tariff.tax_eur_per_mwh + _surcharges(tariff, fleet) + tariff.margin_eur_per_mwh
    network = (retail / tariff.vat_factor - power - surcharge - fixed).round(4)
    return {"power_price": power, "eeg_surcharge": surcharge, "network_charge": network}


def _dynamic_parts(tariff: Tariff) -> list[_Attributes]:
    """Both bounds are always given, as AMIRIS would take 0 and 200 EUR/MWh for missing ones."""
    parts = {
        "POWER_PRICE": tariff.power,
        "EEG_SURCHARGE": tariff.eeg_surcharge,
        "VOLUMETRIC_NETWORK_CHARGE": tariff.network,
    }
    return [
        {
            "ComponentName": name,
            "Multiplier": part.multiplier,
            **dict(zip(("LowerBound", "UpperBound"), bounds(part, UNBOUNDED_EUR_PER_MWH), strict=True)),
        }
        for name, part in parts.items()
        if part.kind == "dynamic"
    ]
