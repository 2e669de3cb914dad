"""Store a small study in today's formats: `python -m tests.promises.store NAME`.

Run it once for each new format version. A stored study is never edited, as it stands for users' own.
"""

import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import surrogates
from pipeline import layout
from pipeline.commands.new_study import create_study
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.runtime import files
from tests.studies import TINY, dvc, edit_params

STORED = Path(__file__).with_name("stored")
_SMALL = {"folds": 2, "block_days": 10, "epochs": 1, "steps_per_epoch": 40, "lstm_width": 4, "head_width": 8}
_KEPT = ("*.yaml", "data/**/*.csv", "data/**/*.yaml", "studies/*/*.yaml", "results/surrogates/*")
_KEPT_RESULTS = ("adoption/adopters", "investment/sizes", "households/*", "fleets/*/muenchen_test")


def store(name):
    with TemporaryDirectory() as temporary, chdir(temporary):
        study = Path(temporary)
        create_study(study, quick=False)
        short = {"cases.muenchen_test.last_day": "2030-03-22"}
        edit_params(study, TINY | short | {f"surrogates.{model}": _SMALL for model in TECHNOLOGIES})
        dvc(study, "repro", "aggregate", "train")
        for model in TECHNOLOGIES:
            fleet = files.read_result(layout.fleet(model, "muenchen_test"))
            files.write_csv(surrogates.load(layout.onnx(model)).predict(fleet), Path(f"answers/{model}.csv"))
        results = [path for kept in _KEPT_RESULTS for path in Path().glob(f"results/{kept}.parquet")]
        files.write_json(
            {path.as_posix(): summary(pd.read_parquet(path)) for path in results},
            Path("answers/results.json"),
        )
        for path in (*results, *(path for kept in (*_KEPT, "answers/*") for path in Path().glob(kept))):
            (STORED / name / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, STORED / name / path)


def summary(frame):
    return {"rows": len(frame), **frame.select_dtypes("number").sum().astype(float).to_dict()}


if __name__ == "__main__":
    if (STORED / sys.argv[1]).exists():
        sys.exit(f"{sys.argv[1]} is stored already. Choose a new name.")
    store(sys.argv[1])
