"""A year and a step of the shipped surrogates, beside the first release's default network."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measuring import Options, Row, duration, released_checkout
from pipeline import layout
from pipeline.fleet.technologies import TECHNOLOGIES

ROUNDS = 3
# A network's speed does not depend on its weights, so the release's is trained for one step.
UNTRAINED = """
import sys
from pathlib import Path
from surrogates.export import to_onnx
from surrogates.settings import Training
from surrogates.training import train
from tests.toy_fleets import CONSTANTS, toy_fleet
for model, constants in CONSTANTS.items():
    trained = train(model, [toy_fleet(model)], constants, Training(epochs=1, steps_per_epoch=1), seed=0)
    Path(sys.argv[1], f"{model}.onnx").write_bytes(to_onnx(trained.closed_loop()))
"""
TIMED = """
import json, sys, time, warnings
import surrogates
from tests.toy_fleets import toy_fleet
warnings.simplefilter("ignore")
times = []
for model in sys.argv[2:]:
    surrogate, year = surrogates.load(f"{sys.argv[1]}/{model}.onnx"), toy_fleet(model, days=365)
    columns = {name: year[name].to_numpy() for name in surrogate.columns}
    hours = [{name: values[hour : hour + 48] for name, values in columns.items()} for hour in range(1000)]
    simulation = surrogate.start(year.index[0])
    surrogate.predict(year[:100])
    start = time.process_time()
    surrogate.predict(year)
    middle = time.process_time()
    for inputs in hours:
        simulation.step(inputs)
    times.append([middle - start, (time.process_time() - middle) / len(hours)])
print(json.dumps(times))
"""


def against_release(options: Options) -> Iterator[Row]:
    """CPU time on ONNX Runtime, each version with its own Python: the least of three alternating rounds."""
    with released_checkout() as release, TemporaryDirectory() as folder:
        _run(release, UNTRAINED, folder)
        versions = ((release, folder), (layout.INSTALLED, layout.INSTALLED / "surrogates/shipped"))
        rounds = [
            [json.loads(_run(code, TIMED, files, *TECHNOLOGIES)) for code, files in versions]
            for _ in range(ROUNDS)
        ]
    for technology, then, now in zip(TECHNOLOGIES.values(), *np.min(rounds, axis=0), strict=True):
        row = {"Fleet": technology.title}
        for work, then_s, now_s in zip(("Year", "Step"), then, now, strict=True):
            row |= {
                work: duration(now_s),
                f"{work}, first release": duration(then_s),
                f"{work}'s ratio": f"{then_s / now_s:.1f}x",
            }
        yield row


def _run(code: Path, script: str, *arguments: object) -> bytes:
    command, environment = (
        [sys.executable, "-c", script, *map(str, arguments)],
        os.environ | {"PYTHONPATH": str(code)},
    )
    return subprocess.run(command, cwd=code, env=environment, capture_output=True, check=True).stdout
