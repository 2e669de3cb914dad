import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient

from pipeline import layout
from pipeline.fleet.aggregation import aggregate
from pipeline.fleet.dispatching import dispatch_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.serving import load_fleet, served_fleets
from surrogates.server import create_app
from tests.server.toy_study import CASE, DAYS, ask, heat_request


def schedule(client, prices, **options):
    return ask(client, "/heat-pump", heat_request(prices, **options))


@pytest.mark.parametrize("hours", [1, 7, 24])
def test_the_clock_and_the_temperatures_carry_on_from_call_to_call(client, fleets, hours):
    fleet, served = fleets["hp"], []
    prices = fleet.columns["buy_eur_per_mwh"]
    for start in range(0, 48, hours):
        request = {"prices": prices[start : start + 72], "hours": hours, "first": start == 0}
        served += schedule(client, **request)
        assert schedule(client, **request) == served[start:]
        schedule(client, prices[::-1], hours=2, first=True, folder="hp_2045")
    assert served[:48] == pytest.approx(
        fleet.surrogate.predict(fleet.series)["grid_mw"][:48].tolist(), abs=1e-2
    )
    assert schedule(client, prices[:72], hours=hours, first=True) == served[:hours]


def noting_client(fleet, **changes):
    """Its answer is the row of the weather that each hour met."""
    scheduler = {"exact": lambda rows, prices, hours, state: (rows[:hours].astype(float), None)}
    return TestClient(create_app({"hp": replace(fleet, **scheduler | changes)}))


@pytest.mark.parametrize(
    ("prices", "third_start"),
    [
        ([300] * 48, 48),
        ([300] * 24, 48),
        (([250] * 6 + [300] * 18) * 2, 48),
        (range(300, 348), 24),
        (range(300, 324), 24),
    ],
)
def test_an_identical_request_advances_only_if_the_next_period_can_look_the_same(fleets, prices, third_start):
    client = noting_client(fleets["hp"])
    starts = [schedule(client, prices, first=call == 0)[0] for call in range(3)]
    assert starts == [0, 24, third_start]


def test_the_weather_repeats_after_its_end(client, fleets):
    rows = schedule(noting_client(fleets["hp"]), [300], hours=24 * DAYS + 2, first=True)
    assert rows[-4:] == [24 * DAYS - 2, 24 * DAYS - 1, 0, 1]
    assert min(schedule(client, [300], hours=24 * DAYS + 2, first=True)) >= 0


def test_a_leap_year_loses_its_last_day(fleets):
    leap = pd.DataFrame(index=pd.date_range("2023-12-31T23:00Z", periods=366 * 24, freq="h"))
    assert list(replace(fleets["hp"], series=leap).rows(8759, 2)) == [8759, 0]


@pytest.mark.parametrize("folder", ["hp", "params/hp", "/no/such/folder/hp/", "C:\\Daten\\hp", "../hp@run"])
def test_only_the_last_segment_of_the_folder_counts(client, folder):
    assert schedule(client, [300], hours=2, first=True, folder=folder) == schedule(
        client, [300], hours=2, first=True
    )


def test_a_folder_that_exists_is_no_fleet(client, toy_study):
    request = heat_request([300], first=True, folder=str(toy_study / "results/surrogates"))
    assert client.post("/heat-pump", json=request).status_code == 404


def test_a_simulation_that_was_never_initialised_is_refused(client, caplog):
    assert client.post("/heat-pump", json=heat_request([300])).status_code == 409
    assert "initialize_optimization_model" in caplog.text


def test_absurd_prices_are_cut_off(client, caplog):
    absurd, limited = (schedule(client, [300, -p, p], hours=3, first=True) for p in (1.25e7, 1e4))
    assert absurd == limited
    assert caplog.text.count("cut off") == 1


def test_no_200_without_a_finite_answer(fleets):
    client = noting_client(fleets["hp"], exact=lambda *_: (np.array([np.nan]), None))
    assert client.post("/heat-pump", json=heat_request([300], hours=1, first=True)).status_code == 422


def test_the_exact_model_gives_the_fleet_of_the_pipeline(toy_study, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(toy_study, tmp_path / "copy"))
    params, rng = load_params(), np.random.default_rng(0)
    index = pd.date_range("2029-12-31T23:00Z", periods=5 * 24, freq="h", name="time")
    case = pd.DataFrame({"price_eur_per_mwh": rng.uniform(10, 190, len(index))}, index)
    case = case.assign(temp_air_c=np.linspace(-6, 7, len(index)), irradiance_south_w_per_m2=20.0)
    files.write_result(case, layout.case(CASE), prices="test")
    population, series = Population.of(params), files.read_result(layout.case(CASE))
    optimised = dispatch_case(TECHNOLOGIES["heat_pump"], CASE, series, population, params)
    adopters = pd.Series(rng.uniform(1e4, 1e5, len(population.types)), population.types, name="heat_pump")
    files.write_result(pd.concat({2030: adopters}).to_frame(), layout.ADOPTERS)
    files.write_result(optimised.means, layout.dispatch("heat_pump", CASE))

    fleet = load_fleet(served_fleets(params, exact_heat_pumps=True)["hp"], params)
    client, prices = TestClient(create_app({"hp": fleet})), fleet.columns["buy_eur_per_mwh"]
    served = [schedule(client, prices[start : start + 72], first=start == 0) for start in (0, 24, 24, 48)]
    assert served.pop(1) == served[1]
    expected = aggregate(optimised.means, adopters)["optimised_mw"].to_numpy()[:72]
    assert np.concatenate(served) == pytest.approx(expected, abs=1e-3 * expected.max())
    assert min(schedule(client, [310, 295.5, 280, 1.25e7], hours=130)) >= 0
