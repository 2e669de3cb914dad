"""A real `dvc repro` of one dispatch stage, stopped between its first and its second case."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from micromodels.errors import InputError
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.runtime.parallel import Parallel, run_all
from pipeline.stages import check, dispatch, inputs
from tests.studies import TINY, dvc, edit_params, environment

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")

REPRO = ["repro", "--single-item", "dispatch@ev"]
SHORT_THEN_LONG = {
    "cases.kiel_calm.last_day": "2030-03-03",
    "cases.muenchen_test.last_day": "2030-12-31",
    "ev.households": 45,
}
PATIENCE_SECONDS = 300


def outputs(study):
    found = [*study.glob("results/dispatch/*/*"), *study.glob("results/households/*")]
    return {path.name: path.read_bytes() for path in found}


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def stopped_repro(study, stop):
    """What it printed, once no process of it is left. ``stop`` gets DVC and its descendants."""
    old_drafts, log = set(study.glob("results/dispatch/ev/.*")), study / "stopped.log"
    with log.open("w") as output:
        run = psutil.Popen(
            [sys.executable, "-m", "dvc", *REPRO],
            env=environment(),
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # background jobs ignore it
        )
    try:
        wait_until(lambda: run.poll() is not None or set(study.glob("results/dispatch/ev/.*")) - old_drafts)
        assert run.poll() is None, log.read_text()
        family = run.children(recursive=True)
        assert sum("LokyProcess" in " ".join(process.cmdline()) for process in family) == 2
        stop(run, family)
        assert run.wait(PATIENCE_SECONDS) != 0
        wait_until(lambda: not any(map(is_alive, family)))
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(run.pid, signal.SIGKILL)
    return log.read_text()


def press_ctrl_c(run, _):
    os.killpg(run.pid, signal.SIGINT)


def kill_the_stage_and_dvc(run, family):
    """The workers are spared: they must notice by themselves."""
    stage = [process for process in family if process.cmdline()[-3:] == ["stage", "dispatch", "ev"]][-1]
    run.kill()
    stage.kill()


@pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")
def test_after_ctrl_c_and_sigkill_the_next_repro_gives_the_same_results(fresh_study):
    edit_params(fresh_study, TINY | SHORT_THEN_LONG)
    check.run(load_params())
    for case in TINY["cases"]:
        inputs.run(load_params(), case)
    dispatch.run(load_params(), "ev")
    undisturbed = outputs(fresh_study)
    for folder in ("dispatch", "households"):
        shutil.rmtree(fresh_study / "results" / folder)
    edit_params(fresh_study, {"parallel.workers": 2})

    printed = stopped_repro(fresh_study, press_ctrl_c)
    assert "Interrupted. `dvc repro` starts this stage again" in printed
    assert "Traceback" not in printed
    assert "leaked" not in printed
    assert outputs(fresh_study) == {}

    stopped_repro(fresh_study, kill_the_stage_and_dvc)
    left = outputs(fresh_study)
    assert left
    assert all(name.startswith(".") and ".draft" in name for name in left)
    assert not (fresh_study / "dvc.lock").exists()

    dvc(fresh_study, *REPRO)
    assert len(undisturbed) == 3
    assert outputs(fresh_study) == undisturbed


def test_a_write_removes_only_its_own_file_s_dead_drafts(tmp_path):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    stale = [f".ev.{ended.pid}.draft.csv", f"..ev.{ended.pid}.draft.{ended.pid}.draft.csv"]
    kept = [f".ev.{os.getppid()}.draft.csv", f".notes.{ended.pid}.draft.csv"]
    for name in stale + kept:
        (tmp_path / name).touch()
    files.write_text("done", tmp_path / "ev.csv")
    assert {path.name for path in tmp_path.iterdir()} == {"ev.csv", *kept}


def test_a_worker_that_dies_ends_the_run_with_a_message():
    with pytest.raises(InputError, match=r"worker process died.*parallel\.workers"):
        list(run_all(os._exit, [1, 1], Parallel(workers=2), ""))
