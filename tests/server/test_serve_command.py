import json
import shutil
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection

import numpy as np
import pytest
import yaml

from benchmarks.amiris_client import Series, agents, running_server, trade
from surrogates.scoring import score
from surrogates.server import listen
from tests.server.toy_study import DAYS, START, wholesale
from tests.studies import ROOT, edit_params, hausflex


@pytest.fixture(scope="module")
def url(toy_study):
    with running_server(toy_study) as url:
        yield url


@pytest.fixture
def in_study(toy_study, monkeypatch):
    monkeypatch.chdir(toy_study)


@pytest.mark.parametrize("model_id", ["pvs", "ev", "hp"])
def test_a_client_like_amiris_gets_the_direct_skill(url, fleets, model_id, in_study, tmp_path, capsys):
    assert hausflex(capsys, "export", "amiris", "-o", tmp_path, "--url", url, "--model-id", model_id)[0] == 0
    (agent,), fleet = agents(tmp_path), fleets[model_id]
    served = trade(agent, tmp_path, Series(START, wholesale(fleet).tolist())).awarded_mwh
    direct = fleet.surrogate.predict(fleet.series)["grid_mw"]
    optimised, inflexible = fleet.series["optimised_mw"], fleet.series["inflexible_mw"]
    skills = [score(optimised, mw, inflexible)["skill"] for mw in (served, direct)]
    assert skills[0] == pytest.approx(skills[1], abs=0.03)
    assert np.abs(served - direct).mean() < 0.01 * np.ptp(direct)


def test_the_export_has_the_fleets_sizes_and_series(in_study, tmp_path, capsys):
    code, printed = hausflex(capsys, "export", "amiris", "-o", tmp_path)
    assert code == 0 and "pvs: 2030-01-01_01:00:00" in printed
    pv, ev, _ = (agent["Attributes"] for agent in agents(tmp_path))
    assert (pv["ServiceUrl"], pv["InstalledGenerationPowerInMW"]) == (
        "http://127.0.0.1:8000/pv-battery",
        2000,
    )
    assert pv["Device"]["EnergyToPowerRatio"] * pv["Device"]["InstalledPowerInMW"] == pytest.approx(1000)
    assert ev["PredictionWindows"]["ElectricityConsumptionForwardWindow"] == 48
    lines = (tmp_path / pv["LoadInMW"]).read_text().splitlines()
    assert (lines[0], len(lines)) == ("2030-01-01_01:00:00;60", 24 * DAYS)


def test_it_listens_on_loopback_and_refuses_an_oversized_chunked_body(url):
    assert url.startswith("http://127.0.0.1:")
    with closing(HTTPConnection(url.removeprefix("http://"), timeout=60)) as connection:
        connection.request("POST", "/ev", (b" " * 2**16 for _ in range(33)))
        response = connection.getresponse()
        assert response.status == 413 and b"exceeds" in response.read()
        connection.request("GET", "/health")
        assert json.load(connection.getresponse())["status"] == "ok"


def test_a_port_in_use_is_named(in_study, capsys):
    with listen() as taken:
        port = taken.getsockname()[1]
        code, printed = hausflex(capsys, "serve", "--port", port)
    assert code == 2 and f"port {port}: it is in use" in printed


def test_an_unfinished_study_is_told_what_to_run(tmp_path, monkeypatch, capsys):
    shutil.copy(ROOT / "params.yaml", tmp_path)
    monkeypatch.chdir(tmp_path)
    code, printed = hausflex(capsys, "serve", "--port", 0)
    assert code == 2 and "`dvc repro`" in printed


@pytest.mark.parametrize(
    ("fleet", "reason"),
    [
        ({"technology": "ev", "case": "kiel_calmm"}, "Did you mean 'kiel_calm'?"),
        ({"technology": "ev", "exact": True}, "only a heat_pump fleet can be exact"),
        ({"technology": "ev", "year": 2100}, "serve.fleets.mine.year"),
    ],
)
def test_a_wrong_fleet_is_explained(fleet, reason, tmp_path, monkeypatch, capsys):
    shutil.copy(ROOT / "params.yaml", tmp_path)
    edit_params(tmp_path, {"serve.fleets": {"mine": fleet}})
    monkeypatch.chdir(tmp_path)
    code, printed = hausflex(capsys, "check")
    assert code == 2 and reason in printed


def test_only_the_check_depends_on_the_serve_section():
    stages = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]
    stages = {name: stage.get("do", stage) for name, stage in stages.items()}
    assert [name for name, stage in stages.items() if "params.yaml" in stage["deps"]] == ["check"]
    assert not [
        key for stage in stages.values() for key in stage.get("params", []) if key.startswith("serve")
    ]


def test_serving_never_imports_torch(toy_study):
    script = """if True:
        import sys
        from pipeline.params.config import load_params
        from pipeline.serving import load_fleet, served_fleets
        from surrogates.server import create_app
        params = load_params()
        create_app({name: load_fleet(choice, params) for name, choice in served_fleets(params).items()})
        sys.exit("torch" in sys.modules)"""
    subprocess.run([sys.executable, "-c", script], cwd=toy_study, check=True)
