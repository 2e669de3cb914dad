import json
import shutil
from pathlib import Path

import pytest
import yaml
from dvc.repo import Repo

from micromodels.errors import InputError
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.studies.surrogates import check, comparison, compete, table
from tests.studies import ROOT, TINY, edit_params, make_study
from tests.toy_fleets import toy_fleet

OWN_CASE = {"site": "kiel", "weather": "data/weather/kiel_tmy.yaml", "prices": "data/prices/crisis.yaml"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    make_study(tmp_path, TINY)
    shutil.copytree(ROOT / comparison.PARAMS.parent, tmp_path / comparison.PARAMS.parent)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def edit_study(**changes):
    edit_params(comparison.PARAMS.parent, changes)


def test_the_shipped_params_state_the_default_budgets(folder):
    assert comparison.Comparison.load() == comparison.Comparison()
    assert set(yaml.safe_load(comparison.PARAMS.read_text())) == set(comparison.Comparison.model_fields)


def test_the_study_builds_on_the_main_job_and_writes_only_its_own_results(folder):
    edit_study(held_out={"own": OWN_CASE})
    with Repo() as repo:
        graph = repo.index.graph
        ours = {stage.name: stage for stage in graph if "studies" in Path(stage.relpath).parts}
        assert {f"compare@{name}" for name in comparison.CONTENDERS} < set(ours)
        assert graph.has_edge(ours["compare@tft"], ours["dispatch@own"])
        assert all(user in ours.values() for user, used in graph.edges if used in ours.values())
        for stage in ours.values():
            assert all(Path(out.def_path).is_relative_to(comparison.RESULTS) for out in stage.outs)
            assert all(dep.exists or dep.def_path.startswith("results") for dep in stage.deps)


def test_own_cases_replace_the_test_cases(folder):
    check.run(load_params())
    assert comparison.CASE_LIST.read_text() == "muenchen_test\n"
    edit_study(held_out={"own": OWN_CASE})
    check.run(load_params())
    assert comparison.CASE_LIST.read_text() == "own\n"


def test_training_data_cannot_be_held_out(folder):
    edit_study(held_out={"own": TINY["cases"]["kiel_calm"]})
    with pytest.raises(InputError, match="training case 'kiel_calm'"):
        check.run(load_params())


def test_something_must_be_held_out(folder):
    edit_params(folder, {"cases.muenchen_test.role": "train"})
    with pytest.raises(InputError, match="Nothing is held out"):
        check.run(load_params())


def test_the_missing_extra_comes_with_its_install_command(folder, monkeypatch):
    monkeypatch.setattr("pipeline.runtime.extras.find_spec", lambda name: None)
    with pytest.raises(InputError) as raised:
        check.run(load_params())
    assert f'pip install -e "{ROOT}[tft]"' in str(raised.value)


def test_a_contenders_scores_reach_the_table(folder, monkeypatch):
    """The fleets repeat one day, so the day before is exact."""

    def repeating(model, *_):
        fleet = toy_fleet(model, days=4)
        return [fleet.iloc[list(range(24)) * 4].set_axis(fleet.index)]

    monkeypatch.setattr(comparison, "held_out_fleets", repeating)
    edit_study(stretches={"count": 1, "days": 2}, whole_period=[])
    compete.run(load_params(), "day_before")
    scores = json.loads(comparison.scores_path("day_before").read_text())
    for name in comparison.CONTENDERS:
        files.write_json(scores, comparison.scores_path(name))
    table.run(load_params())
    text = comparison.TABLES.read_text(encoding="utf-8")
    assert "48 scored hours" in text
    assert text.count("| Day before (sees the true past) | 1.000 | 0.00 | +0.0 |") == len(TECHNOLOGIES)
    assert all(technology.title in text for technology in TECHNOLOGIES.values())
