from dataclasses import replace

import pytest
from fastapi.testclient import TestClient

from surrogates.server import create_app
from tests.server.toy_study import ask, ev_request

SERIES = ("buy_eur_per_mwh", "available_mw", "driving_mwh")


def request(fleet, hour=0, hours=48, **more):
    inputs = {name: fleet.columns[name][hour : hour + hours].tolist() for name in SERIES}
    return {"fleet": "ev", "time": fleet.series.index[hour].isoformat(), "inputs": inputs} | more


def test_a_period_and_its_steps_give_the_direct_answer(client, fleets):
    fleet = fleets["ev"]
    direct = fleet.surrogate.predict(fleet.series)
    period = client.post("/predict", json=request(fleet, hours=len(direct))).json()
    period.pop("warnings", None)
    assert period == direct.to_dict("list")
    for hour in (0, 1, 2, 2, 3, 0, 1):  # with a repeat and a restart
        for simulation in ("a", "b"):
            answer = client.post("/step", json=request(fleet, hour, simulation=simulation)).json()
            answer.pop("warnings", None)
            assert answer == pytest.approx(direct.iloc[hour].to_dict(), abs=1e-3)


def test_a_step_takes_levels_and_sizes(client, fleets):
    body = request(fleets["ev"], simulation="a", levels={"stored_mwh": 1500})
    body["inputs"]["capacity_mwh"] = 2000
    answer = client.post("/step", json=body).json()
    balance = 1500 + 0.98 * answer["grid_mw"] - body["inputs"]["driving_mwh"][0]
    assert answer["stored_mwh"] == pytest.approx(balance, abs=1e-2)


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        ({"driving_mwh": None}, "lacks driving_mwh"),
        ({"capacity_kwh": 50}, "Unknown input 'capacity_kwh'"),
        ({"driving_mwh": [1, 2]}, "found [2, 48]"),
    ],
)
def test_a_mistake_is_named(client, fleets, inputs, reason):
    body = request(fleets["ev"])
    body["inputs"] = {name: values for name, values in (body["inputs"] | inputs).items() if values}
    response = client.post("/predict", json=body)
    assert response.status_code == 422 and reason in response.json()["error"]


@pytest.mark.parametrize(("route", "more"), [("/predict", {}), ("/step", {"simulation": "a"})])
def test_inputs_beyond_the_training_are_in_the_answer_and_the_log(client, fleets, caplog, route, more):
    body = request(fleets["ev"], **more)
    body["inputs"]["buy_eur_per_mwh"] = 280
    assert "warnings" not in client.post(route, json=body).json()
    body["inputs"]["buy_eur_per_mwh"] = 0.3
    (warning,) = client.post(route, json=body).json()["warnings"]
    assert "Check its unit" in warning and warning in caplog.text


def test_a_stale_fleet_says_so_on_the_plain_routes_only(fleets):
    fleet = replace(fleets["ev"], warnings=("It is stale.",))
    with TestClient(create_app({"ev": fleet})) as client:
        for route, more in (("/predict", {}), ("/step", {"simulation": "a"})):
            assert client.post(route, json=request(fleet, **more)).json()["warnings"][0] == "It is stale."
        assert ask(client, "/ev", ev_request(fleet, 0)) >= 0


@pytest.mark.parametrize("stored_mwh", [-5, 1e9])
def test_an_impossible_level_is_refused(client, fleets, stored_mwh):
    body = request(fleets["ev"], simulation="a", levels={"stored_mwh": stored_mwh})
    response = client.post("/step", json=body)
    assert response.status_code == 422 and "from 0 to capacity_mwh, 1000" in response.json()["error"]


def test_health_lists_the_fleets(client):
    health = client.get("/health").json()
    assert list(health["fleets"]) == ["pvs", "ev", "hp", "ev_2045", "hp_2045"]
    assert health["fleets"]["ev_2045"]["sizes"] == {"capacity_mwh": 3000}
    assert health["fleets"]["ev"]["ahead_hours"]["driving_mwh"] == 48
