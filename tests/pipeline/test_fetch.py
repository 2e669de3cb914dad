"""`hausflex fetch` against a mock of both services on the loopback interface."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pvlib
import pytest
import yaml

from pipeline.commands import downloads
from pipeline.fleet.cases import build_case
from pipeline.params.config import load_params
from tests.studies import edit_params, hausflex


def price_answer(query):
    hours = pd.date_range(query["start"], query["end"] + " 23:00", freq="h", tz="Europe/Berlin")
    seconds = [int(hour.timestamp()) for hour in hours]
    prices = [50.0 + hour.hour for hour in hours]
    return {"license_info": "CC BY 4.0", "unix_seconds": seconds, "price": prices, "unit": "EUR / MWh"}


def weather_answer(query):
    hours = pd.date_range(query["start_date"], query["end_date"] + " 23:00", freq="h", tz="UTC")
    place = {name: float(query[name]) for name in ("latitude", "longitude")}
    sky = pvlib.location.Location(**place, altitude=0).get_clearsky(
        hours - pd.Timedelta("30min"), "simplified_solis"
    )
    hourly = {
        "time": ("iso8601", list(hours.strftime("%Y-%m-%dT%H:%M"))),
        "temperature_2m": ("°C", [10.0] * len(hours)),
        "shortwave_radiation": ("W/m²", sky["ghi"].round().tolist()),
        "direct_normal_irradiance": ("W/m²", sky["dni"].round().tolist()),
        "diffuse_radiation": ("W/m²", sky["dhi"].round().tolist()),
        "wind_speed_10m": ("m/s", [4.0] * len(hours)),
    }
    asked = ["time", *query["hourly"].split(",")]
    return place | {
        "utc_offset_seconds": 0,
        "timezone": "GMT",
        "hourly_units": {name: hourly[name][0] for name in asked},
        "hourly": {name: hourly[name][1] for name in asked},
    }


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query, fault = dict(parse_qsl(url.query)), self.server.faults.pop(0) if self.server.faults else None
        self.server.requests.append(query)
        if fault == "silence":
            time.sleep(0.5)
            return
        if fault == "half a year":
            query["end"] = query["end"].replace("12-31", "06-30")
        body = json.dumps((price_answer if url.path == "/price" else weather_answer)(query)).encode()
        body = {400: b'{"error": true, "reason": "out of range"}', "page": b"<html>Log in</html>"}.get(
            fault, body
        )
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:1000] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def service(fresh_study, monkeypatch):
    monkeypatch.setattr(downloads, "_FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    edit_params(
        fresh_study, {"sites": {"kiel": {"latitude": 54.3, "longitude": 10.1}}, "fetch.years": [2020]}
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        server.faults, server.requests = [], []
        root = f"http://127.0.0.1:{server.server_port}"
        server.command = ("fetch", "--price-url", f"{root}/price", "--weather-url", f"{root}/v1/archive")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_the_printed_cases_work_and_a_second_fetch_asks_nothing(service, fresh_study, capsys):
    service.faults = [503, "cut", 429]
    code, output = hausflex(capsys, *service.command)
    assert code == 0, output
    printed = "".join(line for line in output.splitlines(keepends=True) if line.startswith(("cases:", "  ")))
    edit_params(fresh_study, yaml.safe_load(printed))
    params = load_params()
    series = build_case("kiel_2020", params.cases["kiel_2020"], params)
    assert (len(series), series["price_eur_per_mwh"].iloc[0]) == (366 * 96, 50.0)
    assert service.requests[-1]["models"] == "era5"
    assert (hausflex(capsys, *service.command)[0], len(service.requests)) == (0, 5)


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([500] * 4, "failed 4 times: status 500"),
        (["cut"] * 4, "broke off"),
        (["silence"] * 4, "no answer within 0.2 s"),
        ([400], "out of range"),
        (["page"], "sent no usable prices_2020.json"),
        (["half a year"], "covers only"),
    ],
)
def test_a_failure_is_explained_and_keeps_the_old_file(service, fresh_study, capsys, faults, message):
    raw = fresh_study / "data/raw"
    raw.mkdir()
    (raw / "prices_2020.json").write_text("old")
    service.faults = list(faults)
    patience = "0.2" if "silence" in faults else "60"
    code, output = hausflex(capsys, *service.command, "--overwrite", "--timeout-seconds", patience)
    assert (code, message in output) == (2, True), output
    assert [(file.name, file.read_text()) for file in raw.iterdir()] == [("prices_2020.json", "old")]


def test_a_lasting_rate_limit_is_given_a_minute(service, fresh_study, capsys, monkeypatch):
    monkeypatch.setattr(downloads, "_RATE_LIMIT_SECONDS", 0.123)
    service.faults = [429] * 3
    code, output = hausflex(capsys, *service.command)
    assert (code, output.count("trying again in 0.123 s")) == (0, 1), output
