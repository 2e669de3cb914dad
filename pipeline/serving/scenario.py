"""An AMIRIS scenario that matches the served fleets: their agents and time series, and a market."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from micromodels.errors import InputWarning
from micromodels.tariff import Tariff
from micromodels.tariff.billing import surcharges_eur_per_mwh
from micromodels.tariff.components import bounds
from micromodels.timeseries import HOUR, Floats
from pipeline import layout
from pipeline.params.config import Params
from pipeline.readers import resample
from pipeline.runtime import files
from pipeline.serving import market
from pipeline.serving.fleets import Choice, load_fleet, trained_tariff
from pipeline.serving.market import Entry, Write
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

AGENTS, SCENARIO, SCHEMA = "agents.yaml", "scenario.yaml", "schema.yaml"
COMPILERS = {4: "makeFameRunConfig", 5: "fameio compile"}
"""The command of the fameio that goes with each major version of AMIRIS."""

_FIRST_AGENT_ID = 9001
_LEAD_STEPS = 120  # the first hour's forecasts and bids are made before it
_AGENTS_HEADING = """\
# The fleets alone, for a scenario of your own in AMIRIS {version}. Put timeseries/ beside it.
# They need contracts like those of scenario.yaml, and a forecaster that looks as far ahead as they do.
"""
_MARK = "# Written by `hausflex export amiris`, which replaces this file as long as this line begins it.\n"
_SCENARIO_HEADING = """\
# For AMIRIS {version}. Put its schema.yaml into this folder, and run there:
#   {compiler} -f scenario.yaml -o config.pb
# The market is ASSUMED: a flat demand, and steps of supply around the wholesale prices of {case}.
Schema: !include "schema.yaml"
"""
# HeatPumpTrader's constructor reads these, although the schema calls most of them optional. They belong to
# AMIRIS's own model of a house, so with an external strategy their values change no bid.
_UNUSED_GROUPS = {
    "Building": {
        "Ria": 5.0,
        "Ci": 10.0,
        "Ai": 0.0,
        "HeatingLimitTemperatureInC": 15.0,
        "InternalHeatGainsInKW": 0.0,
    },
    "HeatPump": {
        "MinElectricHeatPumpPowerInKW": 1.0,
        "MaxElectricHeatPumpPowerInKW": 1.0,
        "MinCOP": 3.0,
        "MaxCOP": 3.0,
        "HeatPumpPenetrationFactor": 1.0,
        "InstalledUnits": 1.0,
    },
    "Device": {
        "EnergyToPowerRatio": 1.0,
        "SelfDischargeRatePerHour": 0.0,
        "ChargingEfficiency": 1.0,
        "DischargingEfficiency": 1.0,
        "InitialEnergyLevelInMWH": 0.0,
        "InstalledPowerInMW": 1.0,
    },
    "HeatingInputData": dict.fromkeys(
        ("TemperatureProfile", "SolarRadiation", "HeatDemandProfile", "PvProfile"), 0.0
    ),
}
_UNUSED_STRATEGY = {
    "MinimalRoomTemperatureInC": 20.0,
    "MaximalRoomTemperatureInC": 22.0,
    "MeanRoomTemperatureInC": 21.0,
}

_Attributes = dict[str, Any]


class _Trader(NamedTuple):
    """A fleet as an agent, with the period that its series cover."""

    model_id: str
    case: str
    first_step: int
    hours: int
    agent: Entry

    @property
    def forecast_hours(self) -> int:
        attributes = self.agent["Attributes"]
        return attributes.get("StrategyBasic", attributes)["ForecastPeriodInHours"]


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        """Each agent is spelt out, so that it can be copied into another file."""
        return True


def export_amiris(
    choices: Mapping[str, Choice], params: Params, url: str, folder: Path, version: int = 5
) -> dict[str, str]:
    """Write ``scenario.yaml``, ``agents.yaml`` and their series. Returns each model id's first hour."""
    fleets = {name: load_fleet(choice._replace(exact=False), params) for name, choice in choices.items()}
    traders = []
    for agent_id, (name, fleet) in enumerate(fleets.items(), _FIRST_AGENT_ID):
        first_step = step_of(fleet.series.index[0], choices[name].year)
        kind, describe = _AGENTS[fleet.technology]
        route = f"{url.rstrip('/')}/{fleet.technology.replace('_', '-')}"
        attributes = describe(name, fleet, route, partial(_write_series, folder, name, first_step))
        agent = market.agent(kind, agent_id, **_spelt(attributes, version))
        hours = min(len(fleet.series), HOURS_PER_YEAR)
        traders.append(_Trader(name, choices[name].case, first_step, hours, agent))
    agents = _yaml({"Agents": [trader.agent for trader in traders]})
    files.write_text(_AGENTS_HEADING.format(version=version) + agents, folder / AGENTS)
    if is_replaceable(folder / SCENARIO):
        _write_scenario(_starting_together(traders), version, params.seed, folder)
    else:
        _warn(f"{folder / SCENARIO} is your own, and was kept. For a new one, give -o another folder.")
    return {trader.model_id: _stamp(trader.first_step) for trader in traders}


def is_replaceable(scenario: Path) -> bool:
    """Users export into the folder of their own scenario, whose file has the same name."""
    return not scenario.is_file() or scenario.read_bytes().startswith(_MARK.rstrip().encode())


def _starting_together(traders: Sequence[_Trader]) -> list[_Trader]:
    """A scenario has one start, and the server cannot tell the heat pumps' from their requests."""
    first = traders[0]
    if others := [trader.model_id for trader in traders if trader.first_step != first.first_step]:
        _warn(
            f"{SCENARIO} starts with {first.model_id} at {_stamp(first.first_step)}, and so leaves out "
            f"{', '.join(others)}. Give the fleets one year and one case in serve.fleets, or export each."
        )
    return [trader for trader in traders if trader.model_id not in others]


def _write_scenario(traders: Sequence[_Trader], version: int, seed: int, folder: Path) -> None:
    case, first_step = traders[0].case, traders[0].first_step
    wholesale = resample(files.read_result(layout.case(case))["price_eur_per_mwh"], HOUR).to_numpy()
    write = partial(_write_series, folder, "market", first_step)
    others = market.market_agents(wholesale, max(trader.forecast_hours for trader in traders), write)
    start, hours = first_step - _LEAD_STEPS, min(trader.hours for trader in traders)
    run = {
        "StartTime": _stamp(start),
        "StopTime": _stamp(start + hours * STEPS_PER_HOUR),
        "RandomSeed": seed % 2**63,
    }
    content = {
        "GeneralProperties": {"RunId": 1, "Simulation": run} if version == 4 else run,
        "Agents": others + [trader.agent for trader in traders],
        "Contracts": market.contracts([trader.agent["Id"] for trader in traders]),
    }
    heading = _SCENARIO_HEADING.format(version=version, compiler=COMPILERS[version], case=ascii(case))
    files.write_text(_MARK + heading + _yaml(content), folder / SCENARIO)


def _spelt(attributes: _Attributes, version: int) -> _Attributes:
    """AMIRIS 4 has ``InEURPer`` in the tariff's two groups, and nowhere else."""
    groups = [name for name in ("Policy", "BusinessModel") if name in attributes and version == 4]
    return attributes | {
        name: {key.replace("InEURper", "InEURPer"): value for key, value in attributes[name].items()}
        for name in groups
    }


def _yaml(content: Mapping[str, Any]) -> str:
    """In ASCII, as fameio reads a file in the machine's own encoding."""
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)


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


def _pv_battery(model_id: str, fleet: Fleet, route: str, write: Write) -> _Attributes:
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


def _ev(model_id: str, fleet: Fleet, route: str, write: Write) -> _Attributes:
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


def _heat_pump(model_id: str, fleet: Fleet, route: str, write: Write) -> _Attributes:
    return {
        "StrategyBasic": {
            "ForecastPeriodInHours": HOURS_PER_DAY + fleet.surrogate.description.ahead_hours,
            "ScheduleDurationInHours": HOURS_PER_DAY,
        },
        "Strategy": {
            "HeatPumpStrategistType": "EXTERNAL",
            "ApiParameters": {"ServiceUrl": route, "StaticParameterFolder": model_id},
            **_UNUSED_STRATEGY,
        },
        **_UNUSED_GROUPS,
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


def _tariff(fleet: Fleet, write: Write) -> _Attributes:
    """The trained tariff. AMIRIS knows no windows or modules, so those become hourly series.

    Its traders use no feed-in price, and its schemas have no key for one. The server supplies that.
    """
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
        "DynamicTariffComponents": _dynamic_parts(tariff) or [_constant_part(tariff, fleet)],
        "VAT": tariff.vat_factor,
        "CapacityBasedNetworkChargesInEURperMW": 0.0,
        "FixedNetworkChargesInEURperYear": tariff.network_eur_per_year,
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


def _constant_part(tariff: Tariff, fleet: Fleet) -> _Attributes:
    """AMIRIS's constructor asks for the list of dynamic parts. This one holds surcharges and tax still."""
    amount = round(_surcharges(tariff, fleet) + tariff.tax_eur_per_mwh, 6)
    return {
        "ComponentName": "OTHER_COMPONENTS",
        "Multiplier": 0.0,
        "LowerBound": amount,
        "UpperBound": amount,
    }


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
