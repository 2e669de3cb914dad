"""What a hurried user gets wrong: each mistake has one message, and earlier results survive."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline import layout
from pipeline.runtime import files
from pipeline.stages import check
from tests.studies import ROOT, dvc, edit_params, environment, hausflex

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs signals, pipes and file limits"),
    pytest.mark.filterwarnings("always::micromodels.errors.InputWarning"),
]

OPTIMISE = "optimise pv-battery house.csv -o out.csv"
CONVERT = "convert prices.csv --kind price -o out.csv"
EARLIER = "an earlier result"
HOURS = pd.date_range("2023-03-01", periods=28 * 24, freq="h", tz="UTC", name="time")
WAVE = pd.Series(np.sin(np.arange(len(HOURS)) * np.pi / 12), HOURS)
PRICES = (90 + 40 * WAVE).rename("price_eur_per_mwh")
HOUSE = pd.DataFrame(
    {"load_kw": 0.5, "pv_kw": 3 * WAVE.clip(0), "buy_eur_per_kwh": 0.3 + WAVE / 10, "sell_eur_per_kwh": 0.08}
)[:48]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line beside a household's file, a price file and an earlier result."""
    monkeypatch.chdir(tmp_path)
    HOUSE.to_csv("house.csv")
    PRICES.to_csv("prices.csv", float_format="%.2f")
    Path("out.csv").write_text(EARLIER)
    return lambda line: hausflex(capsys, *line.split())


@pytest.fixture
def refused(run):
    """Gives the one line of a command that must fail and leave its folder as it was."""

    def message(line):
        before = contents(Path())
        code, printed = run(line)
        assert code == 2
        printed = re.sub(r"\A(Read .*\n)*", "", printed)
        assert printed.startswith("Error: ")
        assert printed.count("\n") == 1
        assert contents(Path()) == before
        return printed

    return message


@pytest.fixture
def ctrl_c():
    """A function that presses it, even where the tests run as a background job."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("line", [OPTIMISE, CONVERT, "trade prices.csv", "size house.csv -o out.csv"])
def test_an_empty_file(refused, line):
    for name in ("house.csv", "prices.csv"):
        Path(name).write_text("")
    assert "The file is empty" in refused(line)


@pytest.mark.parametrize(("lost", "is_noticed"), [(1, False), (2, True), (5, True), (12, True)])
def test_a_truncated_file(run, lost, is_noticed):
    Path("prices.csv").write_bytes(Path("prices.csv").read_bytes()[:-lost])
    code, printed = run(CONVERT)
    assert code == 0
    assert ("cut off" in printed) == is_noticed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("optimise house.csv pv-battery -o out.csv", "hausflex optimise pv-battery house.csv"),
        ("predict house.csv ev -o out.csv", "hausflex predict ev house.csv"),
        ("predict house.csv ev.onnx -o out.csv", "hausflex predict ev.onnx house.csv"),
        ("optimise pv-battery new.csv -o house.csv", "new.csv: There is no such file"),
        ("size prices.csv", "Is it the right file?"),
    ],
)
def test_swapped_arguments(refused, line, message):
    assert message in refused(line)


@pytest.mark.parametrize("factor", [100, 1000])
def test_a_retail_price_in_cents_or_per_mwh_is_refused(refused, factor):
    HOUSE.assign(buy_eur_per_kwh=HOUSE.buy_eur_per_kwh * factor).to_csv("house.csv")
    assert "'buy_eur_per_kwh' should be in EUR/kWh" in refused(OPTIMISE)


@pytest.mark.parametrize("line", [CONVERT, "trade prices.csv"])
def test_a_wholesale_price_per_kwh_is_refused(refused, line):
    (PRICES / 1000).to_csv("prices.csv")
    assert "should be in EUR/MWh" in refused(line)


@pytest.mark.parametrize(
    ("name", "factor", "option", "is_doubted"),
    [
        ("price_eur_per_mwh", 0.1, "", True),
        ("price_ct_per_kwh", 1, "", True),
        ("price_ct_per_kwh", 0.001, "", True),
        ("price", 1, "--unit EUR/kWh", True),
        ("price", 0.001, "--unit EUR/MWh", True),
        ("price_ct_per_kwh", 0.1, "", False),
        ("price_eur_per_mwh", 0.2, "", False),
        ("price_eur_per_mwh", 5, "", False),
        ("price", 0.1, "--unit EUR/MWh", False),
    ],
)
def test_an_unlikely_price_level_is_used_with_a_warning(run, name, factor, option, is_doubted):
    (PRICES * factor).rename(name).to_csv("prices.csv")
    code, printed = run(f"{CONVERT} {option}")
    assert code == 0
    assert ("suggests another unit" in printed) == is_doubted


def test_a_setting_in_the_wrong_unit(run):
    assert "If you mean ct/kWh, write 0.05" in run(f"{OPTIMISE} --set wear_eur_per_kwh=5")[1]
    assert "Warning" not in run(f"{OPTIMISE} --set wear_eur_per_kwh=0.05")[1]


def test_a_param_in_the_wrong_unit(fresh_study, capsys):
    assert "Warning" not in hausflex(capsys, "check")[1]
    edit_params(fresh_study, {"tariff.feed_in.eur_per_mwh": 0.08})
    assert (
        "tariff.feed_in.eur_per_mwh is 0.08. If you mean EUR/kWh, write 80." in hausflex(capsys, "check")[1]
    )


def test_a_zero_size_battery_is_a_house_without_one_and_cannot_trade(run, refused):
    assert "capacity_kwh: Input should be greater than 0" in refused("trade prices.csv --set capacity_kwh=0")
    assert run(f"{OPTIMISE} --set capacity_kwh=0")[0] == 0
    assert pd.read_csv("out.csv").grid_kw.to_numpy() == pytest.approx(HOUSE.load_kw - HOUSE.pv_kw)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("optimise pv-battery house.csv -o .", "is a folder"),
        ("optimise pv-battery house.csv -o ./house.csv", "is the input itself"),
        ("optimise pv-battery house.csv -o out.csv/new.csv", "out.csv is a file. Name a folder"),
        ("optimise pv-battery house.csv -o out.xlsx", "Name out.csv in place of out.xlsx"),
        ("predict out.csv house.csv -o out.csv", "is the input itself"),
        ("export amiris -o out.csv", "out.csv is a file. Name a folder"),
        ("trade prices.csv -o out.csv", "out.csv is a file. Name a folder"),
        ("market -o out.csv", "out.csv is a file. Name a folder"),
        ("expand -o out.csv", "out.csv is a file. Name a folder"),
        ("evaluate --prices prices.csv --weather house.csv -o out.csv", "out.csv is a file. Name a folder"),
    ],
)
def test_an_output_in_the_wrong_place(refused, line, message):
    assert message in refused(line)


def test_a_read_only_output_is_refused_before_any_work(refused):
    Path("out.csv").chmod(0o444)
    Path("house.csv").unlink()
    assert "out.csv is read-only" in refused(OPTIMISE)


def test_links_and_pipes_are_written_through(run):
    Path("link.csv").symlink_to("out.csv")
    os.mkfifo("pipe.csv")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe.csv").read_text()), daemon=True)
    reader.start()
    for name in ("link.csv", "pipe.csv"):
        assert run(OPTIMISE.replace("out.csv", name))[0] == 0
    reader.join(60)
    assert Path("link.csv").is_symlink()
    assert Path("pipe.csv").is_fifo()
    assert received == [Path("out.csv").read_text()]


def test_a_full_disk(refused, monkeypatch):
    def fill(*_, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_csv", fill)
    assert "out.csv was not written: No space left on device. Make room" in refused(CONVERT)


def test_a_closed_pipe_loses_no_result(run):
    command = [sys.executable, "-c", "from pipeline.cli import main; main()", *OPTIMISE.split()]
    with subprocess.Popen(
        [*command, "--set", "wear_eur_per_kwh=5"],  # its warning comes before the work
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert len(pd.read_csv("out.csv")) == len(HOUSE)


def test_a_damaged_surrogate(refused):
    Path("ev.pt").write_bytes(b"PK\x03\x04 and no more")
    assert "ev.pt is damaged" in refused("predict ev.pt house.csv -o out.csv")


def test_a_surrogate_of_a_newer_format(refused):
    with zipfile.ZipFile("ev.pt", "w") as archive:
        archive.writestr("ev/extra/description.json", json.dumps({"format_version": 99}))
    assert "Upgrade hausflex" in refused("predict ev.pt house.csv -o out.csv")


def test_ctrl_c_that_a_library_drops_or_turns_into_an_error(fresh_study, capsys, monkeypatch, ctrl_c):
    def drop(_):
        type("Finaliser", (), {"__del__": ctrl_c})()
        for _ in range(6000):
            time.sleep(0.01)

    def turn(_):
        try:
            ctrl_c()
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None

    for work in (drop, turn):
        monkeypatch.setattr(check, "run", work)
        code, printed = hausflex(capsys, "stage", "check")
        assert code == 130
        assert "Error" not in printed


@pytest.mark.parametrize(
    "stage",
    [
        "check",
        "inputs kiel_calm",
        "adoption",
        "investment",
        "dispatch ev",
        "aggregate",
        "train ev",
        "evaluate",
        "report",
    ],
)
def test_ctrl_c_as_a_stage_writes_or_learns(study, capsys, monkeypatch, ctrl_c, stage):
    monkeypatch.chdir(study)
    monkeypatch.setattr("torch.Tensor.backward" if "train" in stage else "pathlib.Path.replace", ctrl_c)
    before = contents(layout.RESULTS)
    code, printed = hausflex(capsys, "stage", *stage.split())
    assert code == 130
    assert printed.endswith("Interrupted. `dvc repro` starts this stage again and keeps the finished ones.\n")
    assert contents(layout.RESULTS) == before


def test_a_second_run_is_turned_away_and_checkout_restores_what_a_stopped_one_removed(study_copy):
    before = contents(study_copy / layout.RESULTS)
    pipeline = study_copy / "dvc.yaml"
    stages = pipeline.read_text()
    pipeline.write_text(stages.replace("hausflex stage aggregate", "echo started && read line"))
    repro = ["repro", "--single-item", "aggregate"]
    with subprocess.Popen(
        [sys.executable, "-m", "dvc", *repro],
        cwd=study_copy,
        env=environment(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as first:
        assert "started\n" in first.stdout
        assert "is busy" in dvc(study_copy, *repro, succeeds=False)
        first.communicate()
    assert contents(study_copy / layout.RESULTS) != before
    pipeline.write_text(stages)
    dvc(study_copy, "checkout")
    assert contents(study_copy / layout.RESULTS) == before


def test_two_writers_of_one_file_leave_one_whole(tmp_path, monkeypatch):
    with files.atomic(tmp_path / "out.csv") as draft:
        draft.write_text("first")
        monkeypatch.setattr(os, "getpid", os.getppid)
        files.write_text("second", tmp_path / "out.csv")
    assert contents(tmp_path) == {tmp_path / "out.csv": b"first"}
