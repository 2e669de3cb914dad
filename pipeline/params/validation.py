"""Turning what a user typed into a parameter object, or into a message that says what to change."""

import difflib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from micromodels.errors import InputError
from micromodels.parameters import Parameters

Model = TypeVar("Model", bound=BaseModel)
PARAMS_VERSION = 1


class Versioned(Parameters):
    """The top level of a params file."""

    format_version: int = Field(PARAMS_VERSION, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _is_not_newer(cls, given: Any) -> Any:
        """Checked first, since a newer file's keys would otherwise be reported as misspelt."""
        version = given.get("format_version") if isinstance(given, dict) else None
        if isinstance(version, int) and version > PARAMS_VERSION:
            raise ValueError(
                f"format_version is {version}, but this hausflex reads up to {PARAMS_VERSION}. Upgrade it"
            )
        return given


def suggest(name: str, valid: Iterable[str]) -> str:
    """The sentence that follows a complaint about an unknown name."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.0)
    if not nearest:
        return "There are none to choose from."
    return f"Did you mean '{by_lower_case[nearest[0]]}'? Valid: {', '.join(by_lower_case.values())}."


def choose(kind: str, name: str, choices: Mapping[str, Any]) -> Any:
    if name not in choices:
        raise InputError(f"Unknown {kind} '{name}'. {suggest(name, choices)}")
    return choices[name]


def validate(model: type[Model], content: Any, source: str | Path) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(model, problem) for problem in error.errors())
        raise InputError(f"{source}: " + "\n  ".join(problems)) from None


def _explain(model: type[BaseModel], problem: ErrorDetails) -> str:
    keys, section = _follow(model, problem["loc"])
    key = ".".join(keys)
    if problem["type"] == "extra_forbidden":
        return f"unknown key '{key}'. {suggest(keys[-1], section.model_fields)}"
    if problem["type"] == "missing":
        return f"'{key}' is missing."
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if problem["type"] == "string_pattern_mismatch":
        message = "A name takes only letters, digits, _ and -, and does not start with -"
    if problem["type"] == "string_pattern_mismatch":
        message = "a name has only letters, digits, _ and -, and does not begin with -"
    found = "" if isinstance(problem["input"], dict | BaseModel) else f" (found {problem['input']!r})"
    return f"{key}: {message}{found}." if key else f"{message}{found}."


def _follow(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel]]:
    """An error's keys without pydantic's labels of union members, and the section of the last key."""
    keys: list[str] = []
    section: type[BaseModel] = model
    annotation: Any = model
    for key in map(str, location):
        options = get_args(annotation) if type(None) in get_args(annotation) else (annotation,)
        annotation = get_args(options[0])[0] if get_origin(options[0]) is Annotated else options[0]
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            section = annotation
            annotation = getattr(section.model_fields.get(key), "annotation", None)
        elif get_origin(annotation) in (dict, list, tuple):
            annotation = get_args(annotation)[1 if get_origin(annotation) is dict else 0]
        else:
            break
        keys.append(key)
    return keys, section


class _StrictLoader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in names[:position]:
                raise yaml.MarkedYAMLError(
                    problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


def _refuse_bare_date(loader: yaml.SafeLoader, node: yaml.Node) -> None:
    problem = f'DVC cannot read a bare date; write "{node.value}" in quotes'
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


_StrictLoader.add_constructor("tag:yaml.org,2002:timestamp", _refuse_bare_date)


def load_yaml(model: type[Model], path: Path) -> Model:
    try:
        content = yaml.load(path.read_bytes(), _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not YAML in UTF-8: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys with values, such as 'name: value'.")
    return validate(model, content, path)
