"""``hausflex init``: a study folder that runs on the installed package."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(help="The study's folder. No file in it is overwritten.")],
    quick: Annotated[
        bool, typer.Option("--quick", help="Few households and short training: a few minutes.")
    ] = False,
) -> None:
    """Create a study folder, in which `dvc repro` runs the main job."""
    from pipeline.commands.new_study import create_study
    from pipeline.runtime.console import say

    create_study(folder, quick)
    say(f"Created a study in {folder}. Edit its params.yaml, or run it as it is:")
    if not (shutil.which("hausflex") and shutil.which("dvc")):
        say(f"  source {shlex.quote(str(Path(sys.executable).with_name('activate')))}")
    say(f"  cd {shlex.quote(str(folder))}\n  dvc repro")
