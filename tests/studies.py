"""Study folders for tests, and the commands as a user runs them."""

import os
import shutil
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
_COPIED = [
    "data",
    "hausflex",
    "markets",
    "micromodels",
    "pipeline",
    "surrogates",
    "dvc.yaml",
    "params.yaml",
    "params-en4u.yaml",
    ".dvcignore",
]

_QUICK_TRAINING = {"folds": 2, "block_days": 10, "epochs": 2, "steps_per_epoch": 30, "fold_share": 0.1}
TINY = {
    "cases": {
        "kiel_calm": {
            "site": "kiel",
            "weather": "data/weather/kiel_try.yaml",
            "prices": "data/prices/volatile.yaml",
            "first_day": "2030-03-01",
            "last_day": "2030-04-09",
        },
        "muenchen_test": {
            "site": "muenchen",
            "weather": "data/weather/muenchen_tmy.yaml",
            "prices": "data/prices/volatile.yaml",
            "first_day": "2030-03-20",
            "last_day": "2030-04-03",
            "role": "test",
        },
    },
    "pv_battery.households_per_type": 2,
    "heat_pump.households_per_type": 1,
    "ev.households_per_type": 3,
    "surrogates.pv_battery": _QUICK_TRAINING,
    "surrogates.heat_pump": _QUICK_TRAINING,
    "surrogates.ev": _QUICK_TRAINING,
    "parallel.workers": 1,
}


def make_study(folder, changes):
    """A copy of the checkout without git. DVC tracks the copied code; the installed code is what runs."""
    (folder / ".dvc").mkdir(parents=True)
    for name in _COPIED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "raw"))
        else:
            shutil.copy(ROOT / name, folder)
    (folder / ".dvc/config").write_text((ROOT / ".dvc/config").read_text() + "    no_scm = true\n")
    edit_params(folder, changes)
    return folder


def edit_params(folder, changes):
    params = yaml.safe_load((folder / "params.yaml").read_text(encoding="utf-8"))
    for path, value in changes.items():
        *sections, key = path.split(".")
        target = params
        for section in sections:
            target = target[section]
        target[key] = deepcopy(value)
    (folder / "params.yaml").write_text(yaml.safe_dump(params, sort_keys=False), encoding="utf-8")


def environment():
    return os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def dvc(folder, *arguments, succeeds=True):
    command = [sys.executable, "-m", "dvc", *arguments]
    done = subprocess.run(
        command, cwd=folder, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    return done.stdout


def hausflex(capsys, *arguments):
    """Run the command in this process, and give its exit code and all that it printed."""
    from pipeline.cli import main

    before, sys.argv = sys.argv, ["hausflex", *map(str, arguments)]
    try:
        main()
    except SystemExit as stop:
        return stop.code, "".join(capsys.readouterr())
    finally:
        sys.argv = before
    raise AssertionError("the command did not exit")
