"""`hausflex init`. The study that it makes is run from a wheel in tests/test_wheel.py."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from dvc.repo import Repo

from micromodels.errors import InputError
from pipeline import layout
from pipeline.params.config import Params
from pipeline.params.validation import load_yaml
from pipeline.runtime import extras
from pipeline.runtime.sources import fingerprint
from tests.studies import ROOT, hausflex


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_stage_of_every_pipeline_finds_its_files_and_follows_the_fingerprint(tmp_path, capsys):
    assert hausflex(capsys, "init", tmp_path)[0] == 0
    assert (tmp_path / "params.yaml").read_bytes() == (ROOT / "params.yaml").read_bytes()
    with Repo(str(tmp_path)) as repo:
        stages = list(repo.index.stages)
        made = [Path(out.fs_path) for stage in stages for out in stage.outs]
        assert len({stage.path for stage in stages}) == 1 + len(list(ROOT.glob("studies/*/dvc.yaml")))
        for stage in stages:
            deps = [Path(dep.fs_path) for dep in stage.deps]
            assert stage.always_changed or tmp_path / layout.FINGERPRINT in deps, stage
            for dep in deps:
                assert dep.exists() or any(dep.is_relative_to(out) or dep in out.parents for out in made), dep


def test_a_quick_study_is_smaller_and_keeps_the_comments(tmp_path, capsys):
    hausflex(capsys, "init", "--quick", tmp_path)
    quick, default = (load_yaml(Params, folder / "params.yaml") for folder in (tmp_path, ROOT))
    assert {case.role for case in quick.cases.values()} == {"train", "test"}
    assert len(quick.cases) < len(default.cases)
    assert quick.surrogates.ev.epochs < default.surrogates.ev.epochs
    assert quick.tariff == default.tariff
    assert (tmp_path / "params.yaml").read_text().count("#") == (ROOT / "params.yaml").read_text().count("#")


def test_an_edited_study_is_left_alone(tmp_path, capsys):
    hausflex(capsys, "init", tmp_path)
    (tmp_path / "data/buildings.csv").write_text("mine")
    (tmp_path / "dvc.yaml").unlink()
    before = contents(tmp_path)
    code, output = hausflex(capsys, "init", tmp_path)
    assert (code, contents(tmp_path)) == (2, before)
    assert "buildings.csv exists already" in output


def test_an_interrupted_init_is_completed_and_other_files_stay(tmp_path, capsys):
    (tmp_path / ".gitignore").write_text("mine")
    hausflex(capsys, "init", tmp_path)
    whole = contents(tmp_path)
    (tmp_path / "dvc.yaml").unlink()
    assert hausflex(capsys, "init", tmp_path)[0] == 0
    assert contents(tmp_path) == whole
    assert whole[tmp_path / ".gitignore"] == b"mine"


def test_git_is_used_where_the_folder_is_a_repository(tmp_path, capsys):
    (tmp_path / "with/.git").mkdir(parents=True)
    for name, without_git in (("with", False), ("without", True)):
        hausflex(capsys, "init", tmp_path / name)
        assert ("no_scm" in (tmp_path / name / ".dvc/config").read_text()) == without_git
    assert yaml.safe_load((tmp_path / "with/dvc.yaml").read_text())["plots"]


def test_the_fingerprint_follows_sources_but_not_caches(tmp_path):
    (tmp_path / "markets").mkdir()
    (tmp_path / "markets/prices.py").write_text("a = 1")
    before = fingerprint(tmp_path)
    (tmp_path / "markets/prices.nbc").write_text("compiled")
    assert fingerprint(tmp_path) == before
    (tmp_path / "markets/prices.py").write_text("a = 2")
    assert fingerprint(tmp_path) != before


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        ({"url": "file:///dist/hausflex.whl"}, '"hausflex[rl] @ file:///dist/hausflex.whl"'),
        (
            {"url": "file:///src/hausflex", "vcs_info": {"vcs": "git", "commit_id": "abc"}},
            '"hausflex[rl] @ git+file://localhost/src/hausflex@abc"',
        ),
        ({}, '"PATH/TO/WHEEL_OR_CHECKOUT[rl]"'),
    ],
)
def test_a_missing_extra_is_installed_from_where_hausflex_came(origin, expected, tmp_path, monkeypatch):
    installed = SimpleNamespace(read_text=lambda name: json.dumps(origin))
    monkeypatch.setattr(layout, "INSTALLED", tmp_path)
    monkeypatch.setattr(extras.metadata, "distribution", lambda name: installed)
    with pytest.raises(InputError) as raised:
        extras.require_extra("rl", "no_such_module", "An agent")
    assert str(raised.value).endswith(f"pip install {expected}")
