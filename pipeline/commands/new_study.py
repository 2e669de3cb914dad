"""The files of a new study: the shipped ones, with a fingerprint of the package in place of its sources."""

import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from micromodels.errors import InputError
from pipeline import layout
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.runtime import files

_DVC_CONFIG = Path(".dvc/config")
_FINGERPRINT_STAGE = {
    "desc": "The installed hausflex, so that an upgrade reruns the stages",
    "cmd": "hausflex stage fingerprint",
    "always_changed": True,
    "outs": [layout.FINGERPRINT.as_posix()],
}
_QUICK_CASES = ("kiel_volatile", "wuerzburg_volatile")
_QUICK_TRAINING = {"folds": 2, "epochs": 2, "steps_per_epoch": 50}


def create_study(folder: Path, quick: bool) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the study.")
    study = _study_files(quick, under_git=(folder / ".git").exists())
    for path, content in study.items():
        if (folder / path).exists() and not _holds(folder / path, content):
            raise InputError(f"{folder / path} exists already, so nothing was written. Name a new folder.")
    if not (folder / ".gitignore").exists():
        study[Path(".gitignore")] = b"/results/\n/data/raw/*\n!/data/raw/README.md\n"
    for path, content in study.items():
        with files.atomic(folder / path) as draft:
            draft.write_bytes(content)


def _holds(path: Path, content: bytes) -> bool:
    """Such a file is no obstacle, so that an interrupted ``init`` can be repeated."""
    return path.is_file() and path.read_bytes() == content


def _study_files(quick: bool, under_git: bool) -> dict[Path, bytes]:
    study = {path: layout.shipped(path).read_bytes() for path in _shipped_paths()}
    for path in study:
        if path.name == layout.PIPELINE.name:
            study[path] = _edited(study[path], _replace_sources)
    study[layout.PIPELINE] = _edited(study[layout.PIPELINE], _add_fingerprint_stage)
    if quick:
        study[layout.PARAMS] = _edited(study[layout.PARAMS], _shrink)
    config = "[core]\n    analytics = false\n    check_update = false\n"
    study[_DVC_CONFIG] = (config if under_git else f"{config}    no_scm = true\n").encode()
    study[_DVC_CONFIG.with_name(".gitignore")] = b"/config.local\n/tmp\n/cache\n"
    return study


def _shipped_paths() -> Iterator[Path]:
    yield from (
        layout.PARAMS,
        layout.EN4U_PARAMS,
        layout.PIPELINE,
        Path(".dvcignore"),
        layout.RAW / "README.md",
    )
    root = layout.shipped(Path())
    for pattern in ("data/**/*.csv", "data/**/*.yaml", "studies/*/*.yaml"):
        paths = (path.relative_to(root) for path in sorted(root.glob(pattern)))
        yield from (path for path in paths if not path.is_relative_to(layout.RAW))


def _edited(content: bytes, edit: Callable[[Any], None]) -> bytes:
    """YAML after ``edit``, with its comments and layout."""
    yaml, result = YAML(), io.BytesIO()
    yaml.preserve_quotes, yaml.width = True, 200
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.representer.add_representer(
        type(None), lambda writer, _: writer.represent_scalar("tag:yaml.org,2002:null", "null")
    )
    document = yaml.load(content)
    edit(document)
    yaml.dump(document, result)
    return result.getvalue()


def _replace_sources(pipeline: Any) -> None:
    for stage in pipeline["stages"].values():
        deps = stage.get("do", stage).get("deps", [])
        sources = [dep for dep in deps if _is_source(dep)]
        deps[:] = [dep for dep in deps if dep not in sources]
        if sources:
            deps.append(layout.FINGERPRINT.as_posix())


def _is_source(dep: object) -> bool:
    return str(dep).split("/")[0] in layout.PACKAGES


def _add_fingerprint_stage(pipeline: Any) -> None:
    pipeline["stages"].insert(0, "fingerprint", _FINGERPRINT_STAGE)
    pipeline.ca.comment = None
    pipeline.yaml_set_start_comment("The main job. Run it with `dvc repro`.")


def _shrink(params: Any) -> None:
    if set(_QUICK_CASES) <= set(params["cases"]):
        for name in set(params["cases"]) - set(_QUICK_CASES):
            del params["cases"][name]
    params["investment"]["households_per_type"] = 1
    params["surrogates"]["training_years"][:] = [2026, 2037]
    for model, technology in TECHNOLOGIES.items():
        params[model]["households_per_type"] = technology.quick_households_per_type
        params["surrogates"][model].update(_QUICK_TRAINING)
