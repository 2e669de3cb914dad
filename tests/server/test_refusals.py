import json

import numpy as np
import pytest
from fastapi.testclient import TestClient
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogates.server import create_app
from surrogates.server.app import LARGEST_BODY_BYTES
from tests.server.toy_study import START, ev_request, heat_request, pv_request


def valid_requests(fleets):
    inputs = {"buy_eur_per_mwh": [300, 280], "available_mw": [150, 140], "driving_mwh": 5}
    period = {"fleet": "ev", "time": "2030-01-01T00:00Z", "inputs": inputs}
    return {
        "/pv-battery": pv_request(fleets["pvs"], 0),
        "/ev": ev_request(fleets["ev"], 0, hours=2),
        "/heat-pump": heat_request([300, 280], hours=2, first=True),
        "/predict": period,
        "/step": period | {"simulation": "a", "levels": {"stored_mwh": 500}},
    }


def assert_refused(response, status, reason, caplog):
    assert response.status_code == status
    assert reason in response.json()["error"]
    assert reason in caplog.records[-1].getMessage()


@pytest.mark.parametrize("route", ["/pv-battery", "/ev"])
def test_each_variable_must_be_there_once(client, fleets, route, caplog):
    request = valid_requests(fleets)[route]
    for variable in request["inputVars"]:
        others = [other for other in request["inputVars"] if other is not variable]
        for variables in (others, [*others, variable, variable]):
            response = client.post(route, json=request | {"inputVars": variables})
            assert_refused(response, 422, variable["name"], caplog)


@pytest.mark.parametrize("number", ["NaN", "Infinity", "-Infinity", "1e999", "null", '"300"', "true"])
def test_only_finite_numbers_pass(client, fleets, number, caplog):
    requests = valid_requests(fleets)
    requests["/ev"]["inputVars"][0]["values"][str(START)] = 300.0
    for route, old in (("/ev", "300.0"), ("/heat-pump", "300.0"), ("/step", "500")):
        body = json.dumps(requests[route]).replace(old, number, 1)
        assert_refused(client.post(route, content=body), 422, "Input should be a", caplog)


@pytest.mark.parametrize("model_id", ["nobody", "pvs", "", "ev\nERROR forged"])
def test_an_unknown_model_id_is_told_the_known_ones(client, fleets, model_id, caplog):
    response = client.post("/ev", json=ev_request(fleets["ev"], 0, model_id))
    assert_refused(response, 404, "serves ev, ev_2045;", caplog)
    assert "\n" not in caplog.records[-1].getMessage()


def test_negative_driving_is_refused(client, fleets, caplog):
    request = ev_request(fleets["ev"], 0)
    request["inputVars"][2]["values"][str(START)] = -5
    assert_refused(client.post("/ev", json=request), 422, "driving_mwh is -5", caplog)


def test_an_oversized_body_is_refused(client, caplog):
    assert_refused(client.post("/ev", content=b" " * (LARGEST_BODY_BYTES + 1)), 413, "exceeds", caplog)


@pytest.mark.parametrize("body", [b"", b'{"modelId": "ev', b"\xff\xfe", b"[" * 100_000])
def test_what_is_not_json_is_refused(client, body, caplog):
    assert_refused(client.post("/ev", content=body), 400, "Invalid JSON", caplog)


def test_a_wrong_route_is_logged_and_never_redirected(client, caplog):
    assert_refused(client.post("/ev/", json={}), 404, "POST /pv-battery", caplog)
    assert_refused(client.get("/ev"), 405, "POST /pv-battery", caplog)


def assert_finite_or_refused(response):
    if response.status_code == 200:
        numbers = [value for name, value in response.json().items() if name != "warnings"]
        assert np.isfinite(np.array(numbers, float)).all()
    else:
        assert 400 <= response.status_code < 500 and response.json()["error"]


def places(node):
    for key, child in list(node.items() if isinstance(node, dict) else enumerate(node))[:5]:
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


ANY_JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers(-2, 30)
    | st.sampled_from([10**30, -1e12])
    | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def lasting_client(fleets):
    with TestClient(create_app(fleets)) as client:
        yield client


@settings(max_examples=300)
@given(st.data())
def test_random_values_get_a_finite_answer_or_a_reason(lasting_client, fleets, data):
    route, request = data.draw(st.sampled_from(list(valid_requests(fleets).items())))
    spots = list(places(request))
    node, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    node[key] = data.draw(ANY_JSON | st.floats(allow_nan=False, allow_infinity=False))
    assert_finite_or_refused(lasting_client.post(route, content=json.dumps(request)))


def test_randomly_damaged_bodies_get_a_finite_answer_or_a_reason(lasting_client, fleets):
    rng = np.random.default_rng(0)
    for route, request in valid_requests(fleets).items():
        for _ in range(60):
            body = np.frombuffer(json.dumps(request).encode(), np.uint8).copy()
            body[rng.integers(len(body), size=2)] = rng.choice(list(b'0123456789e-.,:"{}[]\\\xff\0'), 2)
            assert_finite_or_refused(lasting_client.post(route, content=body.tobytes()))
