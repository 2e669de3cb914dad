import shutil
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient

from benchmarks import amiris_client
from benchmarks.amiris_client import Series, agents, retail, time_step, trade
from micromodels.errors import InputWarning
from micromodels.tariff import Tariff, retail_prices
from pipeline.params.config import load_params
from pipeline.serving import export_amiris, load_fleet, scenario, served_fleets
from pipeline.serving.prices import Prices
from surrogates.server import create_app
from surrogates.server.clock import ZONE, hour_of_year, step_of, time_of
from tests.server.toy_study import ask
from tests.studies import edit_params

INDEX = pd.date_range("2030-03-29T23:00Z", periods=96, freq="h")  # the clocks change on the second day
FIRST_HOUR = 88 * 24
WHOLESALE = pd.Series(np.random.default_rng(0).uniform(-60, 300, len(INDEX)), INDEX)
UNBOUNDED = {"min_eur_per_mwh": None, "max_eur_per_mwh": None}
UNPAID = {"paid_at_negative_prices": False}
EXEMPT = {
    "concession_eur_per_mwh": 15.9,
    "module_2": {"enabled": True, "heat_pump_exempt_eur_per_mwh": 13.87},
}
TARIFFS = [
    {},
    {"feed_in": {"kind": "dynamic", "multiplier": 1.5}},
    {"feed_in": {"paid_at_negative_prices": False}, "module_2": {"enabled": True}},
    {"feed_in": {"kind": "dynamic"}, "module_1": {"enabled": True}, "module_3": {"enabled": True}},
    {
        "feed_in": {"kind": "dynamic"},
        "network": {"kind": "dynamic", "multiplier": 0.5, "max_eur_per_mwh": 60},
    },
    {
        "feed_in": {"kind": "dynamic"},
        "power": {
            "kind": "time_of_use",
            "eur_per_mwh": 90,
            "low": {"windows": ["22-06"], "days": "weekends"},
        },
    },
    {"power": UNBOUNDED, "feed_in": UNPAID} | EXEMPT,
    {"power": {"min_eur_per_mwh": None}, "feed_in": UNPAID},
    {"power": {"max_eur_per_mwh": None}, "feed_in": {"kind": "dynamic", "multiplier": 0.5}},
    {
        "power": UNBOUNDED,
        "network": {"multiplier": 0.5, "max_eur_per_mwh": 60},
        "feed_in": {"kind": "dynamic"},
    },
]


def priced(settings):
    tariff = Tariff.model_validate(settings)
    fleet = (1000 * retail_prices(WHOLESALE, tariff, own_meter=True, heat_pump=True)).rename(
        columns=lambda n: n[:-3] + "mwh"
    )
    return tariff, fleet, Prices(tariff, fleet, own_meter=True, heat_pump=True)


def test_the_published_example_of_amiris():
    *_, prices = priced(TARIFFS[1])
    sale = prices.retail(np.array([-50.0, 60, 300]), 0)
    assert sale == pytest.approx([167.195, 238.595, 405.195])
    assert prices.feed_in(sale, 0) == pytest.approx([0, 90, 160])


@pytest.mark.parametrize("settings", TARIFFS)
def test_the_unsent_prices_are_those_of_training(settings):
    _, fleet, prices = priced(settings)
    buy, sell = fleet.to_numpy().T
    assert prices.retail(WHOLESALE.to_numpy(), FIRST_HOUR) == pytest.approx(buy)
    assert prices.feed_in(buy, FIRST_HOUR) == pytest.approx(sell)


@pytest.mark.parametrize("settings", TARIFFS)
def test_amiris_gets_the_trained_retail_price_from_the_export(
    settings, fleets, toy_study, tmp_path, monkeypatch
):
    monkeypatch.chdir(toy_study)
    (tariff, series, prices), params = priced(settings), load_params()
    monkeypatch.setattr(
        scenario, "load_fleet", lambda *_: replace(fleets["hp"], series=series, tariff=prices)
    )
    monkeypatch.setattr(scenario, "trained_tariff", lambda _: tariff)
    first_hours = export_amiris(
        {"hp": served_fleets(params)["hp_2045"]}, params, "http://127.0.0.1", tmp_path
    )
    assert first_hours == {"hp": "2045-03-30_00:00:00"}
    market = Series(time_step(first_hours["hp"]), WHOLESALE.tolist())
    sale = retail(agents(tmp_path)[0]["Attributes"], tmp_path, market)
    assert sale.values == pytest.approx(series["buy_eur_per_mwh"].tolist())


@pytest.mark.parametrize("as_sent", [False, True])
@pytest.mark.parametrize("settings", [TARIFFS[0], TARIFFS[3], TARIFFS[5]])
def test_the_heat_pumps_see_the_windows_that_amiris_hides(
    settings, as_sent, fleets, toy_study, tmp_path, monkeypatch, caplog
):
    monkeypatch.chdir(toy_study)
    (tariff, series, prices), params, seen = priced(settings), load_params(), []

    def note(rows, prices, hours, state):
        seen.append(prices)
        return np.zeros(hours), None

    fleet = replace(fleets["hp"], series=series, tariff=prices, exact=note, prices_as_sent=as_sent)
    monkeypatch.setattr(scenario, "load_fleet", lambda *_: fleet)
    monkeypatch.setattr(scenario, "trained_tariff", lambda _: tariff)
    first = export_amiris({"hp": served_fleets(params)["hp"]}, params, "http://127.0.0.1", tmp_path)["hp"]
    (agent,), client = agents(tmp_path), TestClient(create_app({"hp": fleet}))
    agent["Attributes"]["StrategyBasic"]["ScheduleDurationInHours"] = 7  # so that calls fall into the windows
    monkeypatch.setattr(
        amiris_client._Service, "call", lambda _, request, __: ask(client, "/heat-pump", request)
    )
    trade(agent, tmp_path, Series(time_step(first), WHOLESALE.tolist()))

    true = series["buy_eur_per_mwh"].to_numpy()
    errors = [np.abs(seen[call][:48] - true[7 * call :][:48]).max() for call in range(7)]
    has_windows = bool(settings)
    assert min(errors) > 20 if as_sent and has_windows else max(errors) < 1e-3
    assert caplog.text.count("--prices-as-sent") == (has_windows and not as_sent)


def test_an_unbounded_price_shows_spikes_and_tells_zero_from_negative():
    *_, prices = priced({"power": UNBOUNDED, "feed_in": UNPAID, "margin_eur_per_mwh": 10.0000003})
    sale = prices.retail(np.array([-500, -0.01, 0, 4000]), 0)
    assert sale == pytest.approx([-427.805, 167.1831, 167.195, 4927.195])
    assert prices.feed_in(sale, 0) == pytest.approx([0, 0, 80, 80])


@pytest.mark.parametrize(("name", "surcharges"), [("hp", 32.03), ("pvs", 45.9)])
def test_amiris_gets_numeric_bounds_and_each_fleets_surcharges(name, surcharges, fleets, monkeypatch):
    monkeypatch.setattr(scenario, "trained_tariff", lambda _: Tariff(power=UNBOUNDED, **EXEMPT))
    policy = scenario._tariff(fleets[name], lambda name, _: name)["Policy"]
    (power,) = policy["DynamicTariffComponents"]
    assert (power["LowerBound"], power["UpperBound"]) == (-1e6, 1e6)
    assert policy["OtherSurchargesInEURperMWH"] == surcharges


def test_the_trained_tariff_outranks_an_edited_one(toy_study, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(toy_study, tmp_path / "copy"))
    edit_params(tmp_path / "copy", {"tariff.vat_factor": 2})
    params = load_params()
    with pytest.warns() as caught:
        fleet, _ = (load_fleet(served_fleets(params)[name], params) for name in ("ev", "ev_2045"))
    stale, other = caught
    assert other.category is InputWarning and "not the trained one" in str(other.message)
    assert "tariff.vat_factor is 2 (trained: 1.19)" in str(stale.message)
    assert fleet.warnings == (str(stale.message),)
    assert fleet.tariff.retail(np.array([60.0]), 0) == pytest.approx([238.595])


def test_years_have_365_days():
    noon = datetime(2021, 1, 1, 12, tzinfo=ZONE)
    assert (time_of(662299200), step_of(noon, 2021), hour_of_year(662299200)) == (noon, 662299200, 12)
    new_year = step_of(datetime(2025, 1, 1, tzinfo=ZONE), 2025)
    assert time_of(new_year - 3600) == datetime(2024, 12, 30, 23, tzinfo=ZONE)
