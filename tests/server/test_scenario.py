"""The exported scenario: the real fameio compiles it, and it holds what AMIRIS's constructors read."""

import json
import os
import shutil
import subprocess
import sys
import venv

import numpy as np
import pytest
import yaml

from benchmarks.amiris_client import Series, agents, retail, time_step
from micromodels.tariff import Tariff
from pipeline.serving import scenario
from tests.server.toy_study import DAYS, START, wholesale
from tests.studies import hausflex

TOOLS = {  # by the version of AMIRIS: its schema, what to install, and the command
    4: ("schema-4.1.3.yaml", ["fameio==3.5.3", "pandas<3"], ["makeFameRunConfig"]),
    5: ("schema-5.0-dev.yaml", ["fameio==4.0.1"], ["fameio", "compile"]),
}
BY_THE_CLOCK = Tariff(power={"kind": "time_of_use"}, module_1={"enabled": True}, module_3={"enabled": True})
DECODE = """
import json, sys
from pathlib import Path
from fameio.output.reader import Reader
from google.protobuf.json_format import MessageToDict
with Path("config.pb").open("rb") as file:
    print(json.dumps(MessageToDict(Reader.get_reader(file).read()[0].input)))
"""
TARIFF_KEYS = {
    "Policy": "EEGSurchargeInEURperMWH VolumetricNetworkChargeInEURperMWH ElectricityTaxInEURperMWH "
    "OtherSurchargesInEURperMWH DynamicTariffComponents VAT CapacityBasedNetworkChargesInEURperMW "
    "FixedNetworkChargesInEURperYear",
    "BusinessModel": "ProfitMarginInEURperMWH AverageMarketPriceInEURperMWH",
}
HEAT_PUMP_KEYS = {
    "Building": "Ria Ci Ai HeatingLimitTemperatureInC InternalHeatGainsInKW",
    "HeatPump": "MinElectricHeatPumpPowerInKW MaxElectricHeatPumpPowerInKW HeatPumpPenetrationFactor "
    "MaxCOP MinCOP InstalledUnits",
    "Device": "EnergyToPowerRatio SelfDischargeRatePerHour ChargingEfficiency DischargingEfficiency "
    "InitialEnergyLevelInMWH InstalledPowerInMW",
    "HeatingInputData": "TemperatureProfile SolarRadiation PvProfile HeatDemandProfile",
    "Strategy": "HeatPumpStrategistType MinimalRoomTemperatureInC MaximalRoomTemperatureInC "
    "MeanRoomTemperatureInC ApiParameters",
}


@pytest.fixture
def export(toy_study, tmp_path, monkeypatch, capsys):
    """Exports to ``tmp_path``, and gives what was printed."""
    monkeypatch.chdir(toy_study)

    def run(*options):
        code, printed = hausflex(capsys, "export", "amiris", "-o", tmp_path, *options)
        assert code == 0, printed
        return printed

    return run


def read(folder):
    text = (folder / "scenario.yaml").read_text(encoding="ascii")
    return yaml.safe_load(text.replace('!include "schema.yaml"', "included"))


def attributes(folder):
    return {agent["Type"]: agent["Attributes"] for agent in read(folder)["Agents"]}


@pytest.fixture(scope="module", params=TOOLS)
def fameio(request, shared, tmp_path_factory):
    """A version of AMIRIS, and the scripts of an environment with its fameio. pytest's cache keeps that."""
    schema, packages, _ = TOOLS[request.param]
    if not (shared / "amiris" / schema).is_file():
        pytest.skip(f"needs ../shared/amiris/{schema}")
    name, cache = (
        f"{packages[0].replace('==', '-')}-{sys.implementation.cache_tag}",
        getattr(request.config, "cache", None),
    )
    folder = cache.mkdir(name) if cache else tmp_path_factory.mktemp(name)
    scripts, mark = folder / ("Scripts" if os.name == "nt" else "bin"), folder / "installed at"
    if not mark.is_file() or mark.read_text(encoding="utf-8") != str(folder):  # scripts name their own path
        venv.create(folder, clear=True, symlinks=os.name != "nt")
        pip = [sys.executable, "-m", "pip", "--python", folder, "install", "--no-compile", "--retries", "1"]
        done = subprocess.run([*pip, *packages], capture_output=True, text=True)
        if done.returncode:
            pytest.skip(f"needs {packages[0]} from the package index: {done.stderr.strip()[-200:]}")
        mark.write_text(str(folder), encoding="utf-8")
    return request.param, scripts


def compiled(fameio, shared, folder):
    version, scripts = fameio
    schema, _, (program, *words) = TOOLS[version]
    shutil.copyfile(shared / "amiris" / schema, folder / "schema.yaml")
    command = [scripts / program, *words, "-f", "scenario.yaml", "-o", "config.pb"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("tariff", [None, BY_THE_CLOCK], ids=["dynamic", "by the clock"])
def test_the_real_fameio_compiles_it(fameio, tariff, export, shared, tmp_path, monkeypatch):
    version, scripts = fameio
    if tariff:
        monkeypatch.setattr(scenario, "trained_tariff", lambda _: tariff)
    printed = export(*(["--amiris", version] if version != 5 else []))
    assert " ".join(TOOLS[version][2]) in printed
    done = compiled(fameio, shared, tmp_path)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    config = json.loads(subprocess.check_output([scripts / "python", "-c", DECODE], cwd=tmp_path))
    assert len(config["agents"]) == 7
    assert len(config["contracts"]) == 6 + 2 + 2 + 3 + 3 + 5 + 5
    period = [int(config["simulation"][end]) for end in ("startTime", "stopTime")]
    assert period == [START - 120, START - 120 + DAYS * 24 * 3600]


def test_fameio_refuses_the_other_version(fameio, export, shared, tmp_path):
    export("--amiris", 9 - fameio[0])
    assert compiled(fameio, shared, tmp_path).returncode
    assert not (tmp_path / "config.pb").exists()


@pytest.mark.parametrize(("version", "spelling"), [(4, "InEURPer"), (5, "InEURper")])
def test_it_has_what_only_the_java_constructors_demand(version, spelling, export, tmp_path, monkeypatch):
    monkeypatch.setattr(scenario, "trained_tariff", lambda _: BY_THE_CLOCK)
    export("--amiris", version)
    found = attributes(tmp_path)
    pv, ev, heat = (
        found[kind] for kind in ("HouseholdPvTraderExternal", "EvTraderExternal", "HeatPumpTrader")
    )
    assert (pv["ModelId"], ev["ModelId"]) == ("pvs", "ev")
    for agent, groups in ((pv, TARIFF_KEYS), (heat, TARIFF_KEYS | HEAT_PUMP_KEYS)):
        for group, keys in groups.items():
            assert set(agent[group]) == set(keys.replace("InEURper", spelling).split())
        assert agent["Policy"]["DynamicTariffComponents"]
    assert [agent["Attributes"] for agent in agents(tmp_path)] == [pv, ev, heat]


def test_both_spellings_give_one_retail_price(export, fleets, tmp_path):
    market = Series(START, wholesale(fleets["hp"]).tolist())
    for version in TOOLS:
        export("--amiris", version)
        sale = retail(attributes(tmp_path)["HeatPumpTrader"], tmp_path, market)
        assert sale.values == pytest.approx(fleets["hp"].columns["buy_eur_per_mwh"].clip(max=405.195))


def test_the_market_clears_at_the_cases_price_and_moves_with_the_fleets(export, fleets, tmp_path):
    export()
    found = attributes(tmp_path)
    (load,), steps = found["DemandTrader"]["Loads"], found["ImportTrader"]["Imports"]
    costs = np.array([Series.of(step["ImportCostInEURperMWH"], tmp_path).values for step in steps])
    supplied_mw = np.cumsum([step["AvailableEnergyForImport"] for step in steps])
    assert (np.diff(costs, axis=0) > 0).all()
    for more_mw, rise in ((0, 0), (10_000, 20), (-5000, -10), (200_000, 60)):
        price = costs[supplied_mw.searchsorted(load["DemandSeries"] + more_mw)]
        assert price == pytest.approx(wholesale(fleets["ev"]) + rise)
    ahead = found["HeatPumpTrader"]["StrategyBasic"]["ForecastPeriodInHours"]
    assert found["PriceForecaster"]["ForecastPeriodInHours"] == ahead == 72


def test_each_delivery_follows_what_it_answers(export, tmp_path):
    export()
    first = {each["ProductName"]: each["FirstDeliveryTime"] for each in read(tmp_path)["Contracts"]}
    for chain in (
        "GateClosureInfo ForecastRequest BidsForecast PriceForecast Bids Awards",
        "GateClosureInfo PriceForecastRequest PriceForecast",
    ):
        assert (np.diff([first[product] for product in chain.split()]) > 1).all()


def test_a_fleet_of_another_year_is_left_out_aloud(export, tmp_path):
    printed = export("--model-id", "hp_2045", "--model-id", "ev", "--model-id", "ev_2045")
    assert "leaves out ev." in " ".join(printed.split())
    content = read(tmp_path)
    assert time_step(content["GeneralProperties"]["StartTime"]) == time_step("2045-01-01_00:58:00")
    assert [agent["Id"] for agent in content["Agents"]][4:] == [9001, 9003]
    assert len(agents(tmp_path)) == 3


def test_a_users_own_scenario_is_kept(export, tmp_path):
    (tmp_path / "scenario.yaml").write_text("Agents: mine\n")
    assert "was kept" in " ".join(export().split())
    assert read(tmp_path) == {"Agents": "mine"} and len(agents(tmp_path)) == 3


def test_an_unknown_version_is_refused(tmp_path, capsys):
    code, printed = hausflex(capsys, "export", "amiris", "-o", tmp_path, "--amiris", 3)
    assert code == 2 and "--amiris" in printed
