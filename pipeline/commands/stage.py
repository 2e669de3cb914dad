"""``hausflex stage``: what ``dvc.yaml`` runs."""

import inspect
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from micromodels.errors import InputError
from pipeline.runtime.console import complain


def stage(name: str, arguments: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Run one stage in this folder: NAME of the main job, or STUDY.NAME."""
    try:
        _run(name, arguments or [])
    except KeyboardInterrupt:
        complain("Interrupted. `dvc repro` starts this stage again and keeps the finished ones.")
        raise


def _run(name: str, arguments: list[str]) -> None:
    from pipeline.params.config import load_params

    run, params = find_stage(name), load_params()
    try:
        inspect.signature(run).bind(params, *arguments)
    except TypeError:
        raise InputError(
            f"'{name}' is no stage with such arguments. dvc.yaml has each stage's command."
        ) from None
    run(params, *arguments)


def find_stage(name: str) -> Callable[..., None]:
    module = f"pipeline.studies.{name}" if "." in name else f"pipeline.stages.{name}"
    try:
        found = find_spec(module)
    except ModuleNotFoundError:
        found = None
    if not found or not hasattr(import_module(module), "run"):
        raise InputError(f"There is no stage '{name}'. `dvc stage list --all` names the stages.")
    return import_module(module).run
