"""What users stored with a release opens whole. The files were made by that release, with store.py."""

import inspect
import json
import re
import shlex
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogates
from pipeline import layout
from pipeline.commands.stage import find_stage
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.validation import load_yaml
from pipeline.runtime import files
from tests.promises.interface import PARAMS_CLASSES, resolve
from tests.promises.store import STORED, summary
from tests.studies import edit_params, hausflex

# The release started and ended every store at one level. Correcting that moved the outer days.
_MOVED_BY_THE_ENDS = (
    "optimised|inflexible|stored|unmet|indoor|envelope|tank|import|export|^peak|cost|discomfort"
)


@pytest.fixture(autouse=True, params=sorted(path.name for path in STORED.iterdir()))
def _in_stored_study(request, monkeypatch):
    monkeypatch.chdir(STORED / request.param)


def test_the_params_and_tables_are_valid(capsys):
    code, output = hausflex(capsys, "check")
    assert code == 0, output


@pytest.mark.parametrize("path", PARAMS_CLASSES)
def test_each_params_file_opens(path):
    assert load_yaml(resolve(PARAMS_CLASSES[path]), Path(path)).format_version >= 1


def test_results_keep_their_rows_and_numbers():
    stored = json.loads(Path("answers/results.json").read_bytes())
    assert stored
    for path, expected in stored.items():
        assert summary(files.read_result(Path(path))) == pytest.approx(expected), path


@pytest.mark.parametrize("suffix", [".pt", ".onnx"])
@pytest.mark.parametrize("model", TECHNOLOGIES)
def test_surrogates_give_the_answers_that_they_gave(model, suffix):
    surrogate = surrogates.load(layout.onnx(model).with_suffix(suffix))
    answer = surrogate.predict(files.read_result(layout.fleet(model, "muenchen_test")))
    expected = pd.read_csv(f"answers/{model}.csv", index_col="time")
    for name, column in expected.items():
        np.testing.assert_allclose(answer[name], column, atol=1e-3 * column.abs().max(), err_msg=name)


def test_every_command_of_its_pipelines_is_a_stage():
    pipelines = "".join(path.read_text(encoding="utf-8") for path in Path().rglob("dvc.yaml"))
    commands = re.findall(r"cmd: hausflex stage (.+)", pipelines)
    assert len(commands) > 25
    for name, *arguments in map(shlex.split, commands):
        inspect.signature(find_stage(name)).bind("the params", *arguments)


@pytest.mark.slow
def test_its_params_give_the_results_that_they_gave(tmp_path, monkeypatch, capsys):
    stored = Path.cwd()
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "study", ignore=shutil.ignore_patterns("results")))
    stages = ["inputs kiel_calm", "inputs muenchen_test", "adoption", "investment"]
    for stage in (*stages, *(f"dispatch {model}" for model in TECHNOLOGIES), "aggregate"):
        code, output = hausflex(capsys, "stage", *stage.split())
        assert code == 0, output
    for path in json.loads((stored / "answers/results.json").read_bytes()):
        then, now = (files.read_result(folder / path) for folder in (stored, Path()))
        unmoved = [name for name in then if not re.search(_MOVED_BY_THE_ENDS, name)]
        pd.testing.assert_frame_equal(now[unmoved], then[unmoved], rtol=1e-6, obj=path)
    inner = pd.read_csv("answers/kiel_calm_between_its_ends.csv", index_col="time", parse_dates=True)
    for model, operation in product(TECHNOLOGIES, ("optimised_mw", "inflexible_mw")):
        then, now = (
            inner[f"{model}_{operation}"],
            files.read_result(layout.fleet(model, "kiel_calm"))[operation],
        )
        assert (now[then.index] - then).abs().mean() < 0.01 * then.abs().mean(), (model, operation)


def test_its_pipeline_follows_keys_that_came_later(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(Path.cwd(), tmp_path / "study"))
    prints = set()
    for changes in ({}, {"dynamic_share": 0.2}, {"stratified": True}):
        edit_params(Path(), changes)
        assert hausflex(capsys, "stage", "fingerprint")[0] == 0
        prints.add(layout.FINGERPRINT.read_text())
    assert len(prints) == 3
