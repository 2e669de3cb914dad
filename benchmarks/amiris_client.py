"""A stand-in for AMIRIS's three household agents, set up from the files of ``hausflex export amiris``.

It keeps their habits: a level that is an hour old, padded windows, a load history of zeros, keys in no
order, heat pumps that price all hours at the clock time of their call, and no patience with an answer that is
not exactly right. Every bid is awarded in full.
"""

import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import yaml

HOUR = 3600
HEADERS = {
    "Content-Type": "application/json; charset=utf8",
    "Accept": "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2",
}

Attributes = Mapping[str, Any]


class Traded(NamedTuple):
    awarded_mwh: list[float]
    round_trips_s: list[float]


def time_step(stamp: str) -> int:
    """Seconds since 2000, in years of 365 days."""
    moment = datetime.strptime(stamp, "%Y-%m-%d_%H:%M:%S")
    return (moment.year - 2000) * 365 * 24 * HOUR + int(
        (moment - datetime(moment.year, 1, 1)).total_seconds()
    )


class Series(NamedTuple):
    """Hourly values from the step ``first`` on. The nearest one stands in beyond their ends."""

    first: int
    values: list[float]

    @classmethod
    def of(cls, attribute: float | str, folder: Path) -> "Series":
        if not isinstance(attribute, str):
            return cls(0, [attribute])
        rows = [line.split(";") for line in (folder / attribute).read_text().splitlines()]
        return cls(time_step(rows[0][0]), [float(value) for _, value in rows])

    def at(self, step: int) -> float:
        last = len(self.values) - 1
        return self.values[min(max((step - self.first) // HOUR, 0), last)] if self.values else 0.0

    def window(self, step: int, back: int, forward: int) -> dict[str, float]:
        steps = range(step - back * HOUR, step + forward * HOUR, HOUR)
        return {str(key): self.at(key) for key in sorted(steps, key=lambda key: (key ^ key >> 16) % 64)}


class _Service:
    def __init__(self, url: str) -> None:
        address = urlsplit(url)
        self._connection, self._path = HTTPConnection(address.netloc, timeout=600), address.path
        self.round_trips_s: list[float] = []

    def call(self, request: Attributes, field: str) -> Any:
        body, start = json.dumps(request).encode(), time.perf_counter()
        self._connection.request("POST", self._path, body, HEADERS)
        response = self._connection.getresponse()
        answer = json.loads(response.read())
        self.round_trips_s.append(time.perf_counter() - start)
        if response.status != 200 or list(answer) != [field]:
            raise RuntimeError(f"AMIRIS would stop at status {response.status} with {answer}")
        return answer[field]

    def predict(self, model_id: str, step: int, windows: Mapping[str, Mapping[str, float]]) -> float:
        variables = [{"values": values, "name": name} for name, values in windows.items()]
        request = {"modelId": model_id, "inputVars": variables, "predictionStart": step}
        return float(self.call(request, "netLoadPrediction"))

    def close(self) -> None:
        self._connection.close()


def agents(folder: Path) -> list[Attributes]:
    return yaml.safe_load((folder / "agents.yaml").read_text(encoding="utf-8"))["Agents"]


def trade(agent: Attributes, folder: Path, wholesale: Series) -> Traded:
    """Run one agent through the hours of ``wholesale``, which it foresees perfectly."""
    attributes = agent["Attributes"]
    trader = {"HouseholdPvTraderExternal": _pv, "EvTraderExternal": _ev, "HeatPumpTrader": _heat_pump}
    api = attributes["Strategy"]["ApiParameters"] if "Strategy" in attributes else attributes
    with closing(_Service(api["ServiceUrl"])) as service:
        awarded = list(trader[agent["Type"]](attributes, folder, wholesale, service))
    return Traded(awarded[: len(wholesale.values)], service.round_trips_s)


class Tariff:
    """An agent's tariff, in the spelling of AMIRIS 4 or 5."""

    def __init__(self, attributes: Attributes, folder: Path) -> None:
        groups = attributes["Policy"] | attributes["BusinessModel"]
        given = {key.replace("InEURPer", "InEURper"): value for key, value in groups.items()}
        static = {
            "POWER_PRICE": ["AverageMarketPrice"],
            "EEG_SURCHARGE": ["EEGSurcharge"],
            "VOLUMETRIC_NETWORK_CHARGE": ["VolumetricNetworkCharge"],
            "OTHER_COMPONENTS": ["OtherSurcharges", "ElectricityTax"],
        }
        self._static = {
            name: [Series.of(given[f"{key}InEURperMWH"], folder) for key in keys]
            for name, keys in static.items()
        }
        self._dynamic = {part["ComponentName"]: part for part in given["DynamicTariffComponents"]}
        self._margin, self._vat = given["ProfitMarginInEURperMWH"], given["VAT"]

    def retail(self, wholesale: float, step: int) -> float:
        """retail = (power + EEG surcharge + network charge + other surcharges and tax + margin) · VAT"""
        return (sum(self._part(name, wholesale, step) for name in self._static) + self._margin) * self._vat

    def _part(self, name: str, wholesale: float, step: int) -> float:
        if (part := self._dynamic.get(name)) is None:
            return sum(series.at(step) for series in self._static[name])
        return min(max(wholesale * part["Multiplier"], part["LowerBound"]), part["UpperBound"])


def retail(attributes: Attributes, folder: Path, wholesale: Series) -> Series:
    """Each hour priced at its own time, as the PV agent does."""
    tariff = Tariff(attributes, folder)
    return Series(wholesale.first, [tariff.retail(wholesale.at(step), step) for step in _steps(wholesale)])


def _steps(series: Series, hours: int = 1) -> range:
    return range(series.first, series.first + len(series.values) * HOUR, hours * HOUR)


def _window(attributes: Attributes, name: str, series: Series, step: int) -> dict[str, float]:
    lengths = attributes["PredictionWindows"]
    return series.window(step, lengths[f"{name}BackwardWindow"], lengths[f"{name}ForwardWindow"])


def _price_window(attributes: Attributes, prices: Series, step: int) -> dict[str, float]:
    """Beyond its forecast period, an agent repeats the last price that it knows."""
    last = step + (attributes["ForecastPeriodInHours"] - 1) * HOUR
    return {
        key: prices.at(min(int(key), last)) for key in _window(attributes, "ElectricityPrice", prices, step)
    }


class _Battery:
    def __init__(self, device: Attributes) -> None:
        self._device, self._power_mw = device, device["InstalledPowerInMW"]
        self._capacity_mwh = device["EnergyToPowerRatio"] * self._power_mw
        self.stored_mwh = device["InitialEnergyLevelInMWH"]

    def excess_mwh(self, charge_mw: float) -> float:
        """By how much that charge would leave the battery's limits."""
        level = self.stored_mwh + self._inside(charge_mw)
        return min(level, 0) + max(level - self._capacity_mwh, 0)

    def charge(self, charge_mw: float) -> None:
        change = min(max(self._inside(charge_mw), -self._power_mw), self._power_mw)
        self.stored_mwh = min(max(self.stored_mwh + change, 0), self._capacity_mwh)

    def _inside(self, charge_mw: float) -> float:
        device = self._device
        return charge_mw * (
            device["ChargingEfficiency"] if charge_mw > 0 else 1 / device["DischargingEfficiency"]
        )


def _pv(attributes: Attributes, folder: Path, wholesale: Series, service: _Service) -> Iterator[float]:
    load, generation = (Series.of(attributes[name], folder) for name in ("LoadInMW", "GenerationProfile"))
    prices, battery = retail(attributes, folder, wholesale), _Battery(attributes["Device"])
    awards, levels = Series(wholesale.first, []), Series(wholesale.first - HOUR, [battery.stored_mwh])
    award_hours = attributes["PredictionWindows"]["GridInteractionBackwardWindow"]
    for step in _steps(wholesale):
        windows = {
            "energyGenerationPerMW": _window(attributes, "EnergyGeneration", generation, step),
            "storedMWh": _window(attributes, "StoredEnergy", levels, step),
            "prosumersLoadInMW": _window(attributes, "ElectricityConsumption", load, step),
            "aggregatorSalesPriceInEURperMWH": _price_window(attributes, prices, step),
            "prosumersGridInteraction": awards.window(step, award_hours, award_hours),
        }
        surplus_mw = generation.at(step) * attributes["InstalledGenerationPowerInMW"] - load.at(step)
        bid = service.predict(attributes["ModelId"], step, windows)
        bid -= battery.excess_mwh(bid + surplus_mw)
        levels.values.append(battery.stored_mwh)  # noted before the hour's charge, and so sent an hour late
        battery.charge(bid + surplus_mw)
        awards.values.append(bid)
        yield bid


def _ev(attributes: Attributes, folder: Path, wholesale: Series, service: _Service) -> Iterator[float]:
    available = Series.of(attributes["AggregatedAvailableChargingPowerInMW"], folder)
    driving = Series.of(attributes["AggregatedElectricConsumptionInMWH"], folder)
    history_hours = attributes["PredictionWindows"]["LoadPredictionBackwardWindow"]
    for step in _steps(wholesale):
        windows = {
            "price_EUR_per_MWH": _price_window(attributes, wholesale, step),
            "aggregated_available_charging_power_cluster_MW": _window(
                attributes, "ChargingPower", available, step
            ),
            "aggregated_elec_consumption_cluster_MWH": _window(
                attributes, "ElectricityConsumption", driving, step
            ),
            "aggregated_optimised_load_MW": Series(0, []).window(step, history_hours, 0),
        }
        yield service.predict(attributes["ModelId"], step, windows)


def _heat_pump(attributes: Attributes, folder: Path, wholesale: Series, service: _Service) -> Iterator[float]:
    basic, tariff = attributes["StrategyBasic"], Tariff(attributes, folder)
    hours, forecast_hours = basic["ScheduleDurationInHours"], basic["ForecastPeriodInHours"]
    for step in _steps(wholesale, hours):
        forecast = (wholesale.at(step + hour * HOUR) for hour in range(forecast_hours))
        request = {
            "forecast_period": forecast_hours,
            "initialize_optimization_model": step == wholesale.first,
            "electricity_prices": [tariff.retail(price, step) for price in forecast],
            "static_parameter_folder": attributes["Strategy"]["ApiParameters"]["StaticParameterFolder"],
            "schedule_duration": hours,
        }
        demand = service.call(request, "electricity_demand")
        if len(demand) < hours or not all(map(math.isfinite, demand)):
            raise RuntimeError(f"AMIRIS would stop at the schedule {demand}")
        yield from demand[:hours]


@contextmanager
def running_server(study: Path, options: Sequence[str] = ()) -> Iterator[str]:
    """The address of ``hausflex serve`` on a free port of this machine."""
    command = [sys.executable, "-P", "-c", "from pipeline.cli import main; main()", "serve", "--port", "0"]
    with subprocess.Popen([*command, *options], cwd=study, stdout=subprocess.PIPE, text=True) as server:
        try:
            announcement = next((line for line in server.stdout or () if line.startswith("Serving on")), None)
            if announcement is None:
                raise RuntimeError("`hausflex serve` did not start.")
            yield announcement.split()[-1]
        finally:
            server.terminate()
