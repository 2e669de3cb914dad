"""Against a real `dask scheduler` and `dask worker` processes on loopback, which cannot see the study."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import warnings

import pandas as pd
import pytest
from distributed import Client

from micromodels.errors import InputError, InputWarning
from pipeline import layout
from pipeline.fleet.dispatching import stream_cases
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import load_params
from pipeline.params.validation import validate
from pipeline.runtime import files
from pipeline.runtime.cluster import _installed
from pipeline.runtime.parallel import Parallel, run_all
from pipeline.stages import adoption, dispatch, inputs, train
from tests.studies import ROOT, TINY, edit_params, make_study

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")]

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE_SECONDS = 300


class Cluster:
    def __init__(self, folder, code):
        self.folder, self.code, self.processes = folder, code, []

    def __enter__(self):
        contact = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", contact)
        for _ in range(10 * PATIENCE_SECONDS):
            if contact.exists() and contact.read_text().endswith("}"):
                self.parallel = Parallel(scheduler=json.loads(contact.read_text())["address"])
                self.client = Client(self.parallel.scheduler, set_as_default=False)
                return self
            time.sleep(0.1)
        self.scheduler.kill()
        raise AssertionError("the scheduler did not start")

    def __exit__(self, *_):
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()

    def add_workers(self, *threads, **environment):
        expected = len(self.client.nthreads()) + len(threads)
        for count in threads:
            self._start("worker", self.parallel.scheduler, "--no-nanny", "--nthreads", count, **environment)
        self.client.wait_for_workers(expected, timeout=PATIENCE_SECONDS)

    def kill_worker(self, address):
        pid = self.client.run(os.getpid, workers=[address])[address]
        next(process for process in self.processes if process.pid == pid).kill()

    def _start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        environment = {
            "PYTHONPATH": str(self.code),
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
        } | environment
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=os.environ | environment))
        return self.processes[-1]


@pytest.fixture(scope="module")
def code(tmp_path_factory):
    """The nodes' own copy of hausflex. Edits to the checkout during the tests do not reach it."""
    folder = tmp_path_factory.mktemp("code")
    for package in layout.PACKAGES:
        shutil.copytree(ROOT / package, folder / package)
    _installed()  # this process remembers the same state
    return folder


@pytest.fixture(scope="module")
def running(tmp_path_factory, code):
    with Cluster(tmp_path_factory.mktemp("node"), code) as cluster:
        yield cluster


@pytest.fixture
def cluster(running):
    """Two workers of two threads each, whatever an earlier test has killed."""
    running.add_workers(*[2] * (2 - len(running.client.nthreads())))
    return running


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    training = {"folds": 3, "block_days": 10, "epochs": 1, "steps_per_epoch": 8}
    folder = make_study(tmp_path_factory.mktemp("cluster") / "study", TINY | {"surrogates.ev": training})
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        adoption.run(load_params())
        for case in TINY["cases"]:
            inputs.run(load_params(), case)
    return folder


@pytest.fixture
def params(prepared, monkeypatch):
    monkeypatch.chdir(prepared)
    return load_params()


def test_dispatch_and_training_give_the_local_results(cluster, prepared, tmp_path, monkeypatch):
    results = []
    for name, scheduler in (("local", None), ("remote", cluster.parallel.scheduler)):
        folder = shutil.copytree(prepared, tmp_path / name)
        monkeypatch.chdir(folder)
        edit_params(folder, {"parallel.scheduler": scheduler})
        dispatch.run(load_params(), "ev")
        train.run(load_params(), "ev")
        paths = [layout.households("ev"), layout.plot("ev_losses"), layout.surrogate("ev")]
        paths += [layout.dispatch("ev", case) for case in TINY["cases"]]
        results.append({path: path.read_bytes() for path in paths})
    assert [path for path in paths if results[0][path] != results[1][path]] == []
    assert any(cluster.client.run(lambda: "surrogates.fitting" in sys.modules).values())


def test_results_survive_the_worker_that_holds_the_case(cluster, params):
    cases = {name: files.read_result(layout.case(name)) for name in params.cases}
    local_rows, remote_rows = [], []

    def record_and_kill(rows):
        remote_rows.append(rows)
        if len(remote_rows) == 2:
            held = cluster.client.who_has()  # the next case may be on its way already
            cluster.kill_worker(next(who[0] for key, who in held.items() if key.startswith("bytes") and who))

    def means(params, record):
        return pd.concat(dict(stream_cases(TECHNOLOGIES["ev"], cases, Population.of(params), params, record)))

    remote = means(params.model_copy(update={"parallel": cluster.parallel}), record_and_kill)
    assert len(cluster.client.nthreads()) == 1
    pd.testing.assert_frame_equal(remote, means(params, local_rows.append), check_exact=True)
    pd.testing.assert_frame_equal(pd.concat(remote_rows), pd.concat(local_rows), check_exact=True)


def test_all_workers_take_part_and_each_runs_one_task_at_a_time(cluster):
    def visit(_):
        start = time.time()
        time.sleep(0.2)
        return os.getpid(), start, time.time()

    with pytest.warns(InputWarning, match="--nthreads 1"):
        visits = pd.DataFrame(
            run_all(visit, range(20), cluster.parallel, ""), columns=["pid", "start", "end"]
        )
    assert visits["pid"].nunique() == 2
    for _, of_one in visits.sort_values("start").groupby("pid"):
        assert (of_one["start"].to_numpy()[1:] >= of_one["end"].to_numpy()[:-1]).all()


def test_a_task_s_warnings_and_errors_reach_the_user(cluster):
    def fussy(number):
        warnings.warn("A gap was filled.", InputWarning, stacklevel=1)
        if number == 2:
            raise InputError("Task 2 is wrong.")

    with pytest.warns(InputWarning) as caught, pytest.raises(InputError, match="Task 2 is wrong"):
        list(run_all(fussy, range(4), cluster.parallel, ""))
    assert [str(warning.message) for warning in caught].count("A gap was filled.") == 1


def test_a_worker_with_other_code_is_refused_even_if_it_joins_late(code, tmp_path):
    edited = shutil.copytree(code, tmp_path / "edited")
    (edited / "micromodels/patch.py").write_text("EFFICIENCY = 2\n")
    with Cluster(tmp_path, code) as cluster:
        cluster.add_workers(1)
        results = run_all(abs, range(20), cluster.parallel, "")
        next(results)
        (first,) = cluster.client.nthreads()
        cluster.add_workers(1, PYTHONPATH=str(edited))
        cluster.kill_worker(first)
        with pytest.raises(InputError, match=r"joined late has hausflex .* same hausflex on every node"):
            list(results)
        with pytest.raises(InputError, match=r"worker tcp://127\.0\.0\.1:\d+ has hausflex .* but this is"):
            list(run_all(abs, [1], cluster.parallel, ""))


def test_a_cluster_that_lacks_or_loses_its_parts_ends_the_run(code, tmp_path):
    with Cluster(tmp_path, code) as cluster:
        impatient = cluster.parallel.model_copy(update={"wait_seconds": 2})
        with pytest.raises(InputError, match="has no workers"):
            list(run_all(abs, [1], impatient, ""))

        cluster.add_workers(1)
        with pytest.raises(InputError, match="has no workers"):
            list(run_all(lambda code: os._exit(code), [1], impatient, ""))

        cluster.add_workers(1)
        results = run_all(time.sleep, [0.2] * 100, impatient, "")
        next(results)
        cluster.client.close()
        cluster.scheduler.kill()
        with pytest.raises(InputError, match="Lost the Dask scheduler"):
            list(results)


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            list(run_all(abs, [1], Parallel(scheduler=address, wait_seconds=0.5), ""))


def test_a_missing_extra_gives_the_command_that_installs_it(running, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError) as error:
        list(run_all(abs, [1], running.parallel, ""))
    assert f'-m pip install -e "{ROOT}[cluster]"' in str(error.value)


@pytest.mark.parametrize("address", ["", "head", "http://head:8787", "tcp://head", "tcp://head:99999"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        validate(Parallel, {"scheduler": address}, "params.yaml")
