"""The wheel, installed outside the checkout: `hausflex init --quick`, then `dvc repro`, without git.

The environment borrows the other packages from the one that runs the tests, so nothing is downloaded.
"""

import json
import os
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.studies import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A function that runs a command of the new environment in a folder, and gives its output."""
    home = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home], cwd=ROOT, check=True
    )
    venv.create(home / "env", symlinks=True)
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    clean["PATH"] = f"{home / 'env/bin'}{os.pathsep}{os.defpath}"

    def run(folder, *command):
        done = subprocess.run(command, cwd=folder, env=clean, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    pip = [sys.executable, "-m", "pip", "--python", home / "env/bin/python"]
    run(home, *pip, "install", "--no-deps", "--no-index", *home.glob("*.whl"))
    (packages,) = home.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert run(home, "python", "-c", "import pipeline; print(pipeline.__file__)").startswith(str(packages))
    return run


@pytest.fixture(scope="module")
def quick_study(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies") / "Meine Studie für Köln"
    installed(folder.parent, "hausflex", "init", "--quick", folder.name)
    installed(folder, "python", "-m", "dvc", "repro")
    return folder


def test_the_quick_study_trains_surrogates_that_beat_inflexible_operation(quick_study):
    scores = json.loads((quick_study / "results/metrics/surrogates.json").read_text())
    assert all(scores[model]["closed_loop"]["skill"] > 0.4 for model in ("pv_battery", "heat_pump", "ev"))
    assert (quick_study / "results/report.html").stat().st_size > 0


def test_a_second_run_only_takes_the_fingerprint(installed, quick_study):
    output = installed(quick_study, "python", "-m", "dvc", "repro")
    assert [line for line in output.splitlines() if "Running stage" in line] == [
        "Running stage 'fingerprint':"
    ]
