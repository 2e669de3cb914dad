"""A finished study made of toy fleets, and requests to it."""

import shutil
from contextlib import chdir

import pandas as pd

from benchmarks.amiris_client import HEADERS, HOUR, time_step
from pipeline import layout
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.serving import load_fleet, served_fleets
from surrogates.export import to_onnx
from surrogates.settings import Training
from surrogates.training import train
from tests.studies import ROOT, TINY, edit_params
from tests.toy_fleets import CONSTANTS, toy_fleet

CASE, DAYS = "muenchen_test", 8
START = time_step("2030-01-01_01:00:00")  # the toy fleets begin at midnight UTC
_ADOPTERS = {2030: 1000.0, 2045: 3000.0}  # a thousand households' kW are the fleet's MW
_SERVED = {
    "ev_2045": {"technology": "ev", "year": 2045},
    "hp_2045": {"technology": "heat_pump", "year": 2045},
}
_AMIRIS_TARIFF = {  # that of its published example, which the toy fleets' prices follow
    "tariff.power.min_eur_per_mwh": 0,
    "tariff.power.max_eur_per_mwh": 200,
    "tariff.network_eur_per_year": 0,
    "tariff.other_eur_per_mwh": 30,
    "tariff.concession_eur_per_mwh": 0,
    "tariff.feed_in.paid_at_negative_prices": True,
}


def make_toy_study(folder):
    shutil.copytree(ROOT / "data", folder / "data", ignore=shutil.ignore_patterns("raw"))
    shutil.copy(ROOT / "params.yaml", folder)
    battery = {f"pv_battery.{key}": value for key, value in CONSTANTS["pv_battery"].items()}
    edit_params(folder, TINY | _AMIRIS_TARIFF | battery | {"serve.fleets": _SERVED})
    with chdir(folder):
        index = pd.MultiIndex.from_product([_ADOPTERS, ["MH2"]], names=["year", "type"])
        files.write_result(pd.DataFrame(dict.fromkeys(CONSTANTS, _ADOPTERS.values()), index), layout.ADOPTERS)
        prices = toy_fleet("ev", DAYS, seed=1)["buy_eur_per_mwh"].rename("price_eur_per_mwh")
        files.write_result(_before_the_tariff(prices).to_frame(), layout.case(CASE))
        for technology in CONSTANTS:
            files.write_result(_mean_household(technology), layout.dispatch(technology, CASE))
            _train(technology, load_params().tariff)
    return folder


def _mean_household(technology):
    fleet = toy_fleet(technology, DAYS, seed=1).drop(columns="households", errors="ignore")
    if technology == "pv_battery":
        fleet["pv_peak_mw"] = 2000.0
    fleet["sell_eur_per_mwh"] = 80.0
    fleet[["buy_eur_per_mwh", "sell_eur_per_mwh"]] /= 1000
    return fleet.rename(columns=lambda name: name.replace("_mw", "_kw")).assign(type="MH2")


def _train(technology, tariff):
    settings = Training(folds=2, block_days=7, epochs=1, steps_per_epoch=60, batch_size=16)
    fleet = toy_fleet(technology, 28)
    trained = train(technology, [fleet.assign(households=1000.0)], CONSTANTS[technology], settings, seed=0)
    with files.atomic(layout.onnx(technology)) as draft:
        draft.write_bytes(to_onnx(trained.closed_loop(notes={"tariff": tariff.model_dump(mode="json")})))


def load_fleets(study):
    with chdir(study):
        params = load_params()
        return {name: load_fleet(choice, params) for name, choice in served_fleets(params).items()}


def wholesale(fleet):
    """The market prices that the toy study's tariff turns into the fleet's retail prices."""
    return _before_the_tariff(fleet.series["buy_eur_per_mwh"].to_numpy())


def _before_the_tariff(retail):
    return retail / 1.19 - 140.5


def _prediction(model_id, hour, variables):
    def window(first, values):
        return {str(START + (first + n) * HOUR): float(value) for n, value in enumerate(values)}

    listed = [{"name": name, "values": window(*values)} for name, values in variables.items()]
    return {"modelId": model_id, "predictionStart": START + hour * HOUR, "inputVars": listed}


def ev_request(fleet, hour, model_id="ev", hours=48):
    ahead = slice(hour, hour + hours)
    variables = {
        "price_EUR_per_MWH": (hour, wholesale(fleet)[ahead]),
        "aggregated_available_charging_power_cluster_MW": (hour, fleet.columns["available_mw"][ahead]),
        "aggregated_elec_consumption_cluster_MWH": (hour, fleet.columns["driving_mwh"][ahead]),
        "aggregated_optimised_load_MW": (hour - 2, [0, 0]),
    }
    return _prediction(model_id, hour, variables)


def pv_request(fleet, hour, stored=0.0, awards=(0.0, 0.0)):
    """``awards`` begin with the hour before."""
    ahead = slice(hour, hour + 24)
    variables = {
        "energyGenerationPerMW": (hour, fleet.columns["pv_mw"][ahead] / 2000),
        "prosumersLoadInMW": (hour, fleet.columns["load_mw"][ahead]),
        "aggregatorSalesPriceInEURperMWH": (hour, fleet.columns["buy_eur_per_mwh"][ahead]),
        "storedMWh": (hour, [stored]),
        "prosumersGridInteraction": (hour - 1, awards),
    }
    return _prediction("pvs", hour, variables)


def heat_request(prices, hours=24, first=False, folder="hp"):
    return {
        "initialize_optimization_model": first,
        "schedule_duration": hours,
        "forecast_period": len(prices),
        "electricity_prices": [float(price) for price in prices],
        "static_parameter_folder": folder,
    }


def ask(client, route, request):
    """The one field of an answer that AMIRIS accepts."""
    response = client.post(route, json=request, headers=HEADERS)
    assert response.status_code == 200, response.text
    (value,) = response.json().values()
    return value
