"""What the release says of itself agrees, and it holds no downloaded data."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from packaging.specifiers import SpecifierSet

from tests.studies import ROOT, make_study

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_citation_and_the_upgrade_notes_are_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == PROJECT["version"]
    assert PROJECT["version"] in (ROOT / "docs/how-to/upgrade.md").read_text(encoding="utf-8").split("\n")[0]


def test_the_readme_names_the_pythons_that_pip_accepts():
    first, last = map(int, re.search(r"Python 3\.(\d+) to 3\.(\d+)", README).groups())
    accepted = [minor for minor in range(30) if f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])]
    assert accepted == list(range(first, last + 1))


def _torch_command(*variables):
    command = ["make", "--dry-run", "--always-make", "run", *variables]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, env={"PATH": os.defpath})
    return next(
        (line.partition("--quiet ")[2] for line in done.stdout.split("\n") if "torch" in line), done.stderr
    )


@pytest.mark.skipif(not shutil.which("make", path=os.defpath), reason="make is not installed")
def test_make_installs_the_chosen_build_of_an_allowed_torch():
    (allowed,) = (each.removeprefix("torch") for each in PROJECT["dependencies"] if each.startswith("torch"))
    assert _torch_command().removeprefix("torch==") in SpecifierSet(allowed)
    assert _torch_command("TORCH=cpu").endswith("/whl/cpu")
    assert f"pip install {_torch_command('TORCH=cpu')}\n" in README
    assert "pypi or cpu" in _torch_command("TORCH=gpu")


def test_the_wheel_holds_no_series_even_if_the_checkout_has_downloads(tmp_path):
    checkout = make_study(tmp_path / "checkout", {})
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    shutil.copytree(ROOT / "studies", checkout / "studies", dirs_exist_ok=True)
    (checkout / "data/raw").mkdir(exist_ok=True)
    (checkout / "data/raw/prices.csv").write_text("time,price_eur_per_mwh\n2030-01-01T00:00Z,50\n")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=checkout, check=True)
    with zipfile.ZipFile(next(checkout.glob("dist/*.whl"))) as wheel:
        assert not [name for name in wheel.namelist() if "/raw/" in name]
        tables = [name for name in wheel.namelist() if name.endswith((".csv", ".json", ".parquet", ".xlsx"))]
        assert tables
        assert [name for name in tables if wheel.read(name).count(b"\n") > 365] == []
