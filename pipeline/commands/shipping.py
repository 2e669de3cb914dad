"""``make surrogates``: train the surrogates that the package holds, by the main job's own stages."""

import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from pipeline import layout
from pipeline.commands.new_study import create_study
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.merging import merged
from pipeline.runtime import files

SHIPPED = layout.INSTALLED / "surrogates/shipped"


def recipe() -> dict:
    """The shipped params, with more cases and a larger budget."""
    params, changes = (
        yaml.safe_load(path.read_bytes()) for path in (layout.shipped(layout.PARAMS), SHIPPED / "recipe.yaml")
    )
    return merged(params, changes) | {"surrogates": params["surrogates"] | changes["surrogates"]}


def prepare(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    create_study(folder, quick=False)
    files.write_text(yaml.safe_dump(recipe(), sort_keys=False), folder / layout.PARAMS)


def ship(folder: Path) -> None:
    for model in TECHNOLOGIES:
        for path in (layout.surrogate(model), layout.onnx(model)):
            shutil.copyfile(folder / path, SHIPPED / path.name)


if __name__ == "__main__":
    study = Path("build/surrogates")
    prepare(study)
    subprocess.run([sys.executable, "-m", "dvc", "repro", "train"], cwd=study, check=True)
    ship(study)
