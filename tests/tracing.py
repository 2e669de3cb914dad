"""Which source files decide a stage's result, and whether its entry in dvc.yaml depends on them all.

A file counts if one of its functions runs, if a setting that it declares is read, or if such a file imports
a constant, a class or a compiled kernel from it. Being imported on the way does not count.
"""

import ast
import inspect
import shlex
import sys
import traceback
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import get_origin
from unittest import mock

import yaml

from micromodels.parameters import Parameters
from pipeline import layout
from pipeline.commands.stage import find_stage
from pipeline.params.config import load_params
from tests.studies import ROOT


def run_stage(name, *arguments):
    """Run a stage in this folder and this process. Fail if its dependencies miss a file that it used."""
    missed = uncovered(executed_by(name, *arguments), dependencies(name, *arguments))
    if name == "check":  # it validates every section, and its result is always the same
        missed = set(missed) - {"pipeline/params/serving.py"}
    assert not missed, f"Add the folders of {missed} to the deps of '{name}' in dvc.yaml."


def executed_by(name, *arguments):
    run, params = find_stage(name), load_params()
    params = params.model_copy(update={"parallel": params.parallel.model_copy(update={"workers": 1})})
    with _recording() as files:
        run(params, *arguments)
    used = set(filter(None, map(_ours, files)))
    for path in list(used):
        used |= _imported_by(path)
    return used


def uncovered(sources, deps):
    ignored = [line[1:] for line in (ROOT / ".dvcignore").read_text("utf-8").splitlines() if line[0] == "/"]
    return sorted(
        path.as_posix()
        for path in sources
        if any(map(path.is_relative_to, ignored)) or not any(map(path.is_relative_to, deps))
    )


def stages():
    """Each stage's words after `hausflex stage`, its dependencies and its `foreach`, of all pipelines."""
    for path in (ROOT / "dvc.yaml", *ROOT.glob("studies/*/dvc.yaml")):
        for stage in yaml.safe_load(path.read_bytes())["stages"].values():
            step = stage.get("do", stage)
            deps = layout.PACKAGES if step.get("always_changed") else step.get("deps", [])
            yield shlex.split(step["cmd"])[2:], deps, stage.get("foreach")


def dependencies(name, item=""):
    deps, each = next((deps, each) for words, deps, each in stages() if words[0] == name)
    values = {"key": item, "item": item}
    if isinstance(each, dict):
        values |= {f"item.{key}": value for key, value in each[item].items()}
    for placeholder, value in values.items():
        deps = [dep.replace(f"${{{placeholder}}}", value) for dep in deps]
    return deps


@contextmanager
def _recording():
    files, read, before = set(), set(), sys.gettrace()

    def call(frame, *_):
        name = frame.f_code.co_filename
        if name not in files and not (_ours(name) and _is_importing(frame)):
            files.add(name)

    def attribute(settings, name):
        read.add(type(settings))
        return object.__getattribute__(settings, name)

    with mock.patch.object(Parameters, "__getattribute__", attribute):
        sys.settrace(call)
        try:
            yield files
        finally:
            sys.settrace(before)
    files.update(file for kind in read for file in _files_of(kind))


def _is_importing(frame):
    return any("importlib._bootstrap" in each.f_code.co_filename for each, _ in traceback.walk_stack(frame))


def _ours(file):
    path = Path(file).relative_to(ROOT) if Path(file).is_relative_to(ROOT) else None
    return path if path and path.parts[0] in layout.PACKAGES else None


def _files_of(thing):
    owners = thing.__mro__ if inspect.isclass(thing) else [thing]
    return [getattr(sys.modules.get(owner.__module__), "__file__", None) or "" for owner in owners]


@cache
def _imported_by(path):
    found = set()
    for node in ast.parse((ROOT / path).read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in layout.PACKAGES:
            for alias in node.names:
                found |= _behind(import_module(node.module), alias.name)
    return found


def _behind(module, name):
    """The files of an imported name that no trace would show."""
    thing = getattr(module, name)
    if inspect.isfunction(thing) or (inspect.isclass(thing) and issubclass(thing, Parameters | Exception)):
        return set()
    if get_origin(thing):  # a type, which can only refuse a value
        return set()
    if inspect.ismodule(thing):
        return set() if hasattr(thing, "__path__") else {_ours(thing.__file__)}
    own = inspect.isclass(thing) or hasattr(thing, "__wrapped__")
    found = set(filter(None, map(_ours, _files_of(thing) if own else [module.__file__])))
    is_kernel = hasattr(thing, "py_func")
    return found.union(*map(_imported_by, found)) if is_kernel else found
