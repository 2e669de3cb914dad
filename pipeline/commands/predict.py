"""``hausflex predict``: a trained surrogate's answer to a file of inputs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.commands.arguments import Hints, Output, check_order, keep_input, read_options

if TYPE_CHECKING:
    from surrogates import Description


def predict(
    model: Annotated[
        str, typer.Argument(help="pv-battery, heat-pump or ev, or the path of a surrogate file.")
    ],
    file: Annotated[Path, typer.Argument(help="A table like those in results/examples.")],
    output: Output,
    hints: Hints = None,
) -> None:
    """Predict a fleet's hourly grid power, by the study's surrogate or, outside a study, the shipped one."""
    import surrogates
    from pipeline import layout
    from pipeline.readers import read_frame
    from pipeline.runtime.console import say
    from pipeline.runtime.files import write_csv

    check_order("predict", model, file)
    keep_input(output, file)
    keep_input(output, Path(model))
    surrogate = surrogates.load(model if Path(model).suffix else _by_name(model))
    if layout.PARAMS.is_file():
        _compare_with_study(surrogate.description)
    prediction = surrogate.predict(read_frame(file, surrogate.columns, options=read_options(hints)))
    write_csv(prediction, output)
    grid_mw = prediction["grid_mw"]
    say(f"Wrote {output}: {len(grid_mw)} hours, from {grid_mw.min():,.0f} to {grid_mw.max():,.0f} MW.")


def _by_name(model: str) -> Path:
    from micromodels.errors import InputError
    from pipeline import layout
    from pipeline.params.validation import choose
    from pipeline.runtime.console import say
    from surrogates.inputs import INPUTS
    from surrogates.prediction import SHIPPED

    own = choose(
        "model", model.replace("_", "-"), {name.replace("_", "-"): layout.onnx(name) for name in INPUTS}
    )
    if own.is_file():
        return own
    if layout.PARAMS.is_file():
        raise InputError(
            f"There is no surrogate at {own}. `dvc repro` trains this study's own. For the shipped one, "
            f"run this outside the study, or name {SHIPPED / own.name} in place of {model}."
        )
    say(f"There is no study here, so the shipped {own.stem} surrogate answers, for the default fleet.")
    return SHIPPED / own.name


def _compare_with_study(description: "Description") -> None:
    """A prediction needs no params, so a mistake in them does not stop it."""
    from micromodels.errors import InputError
    from pipeline.fleet import coverage
    from pipeline.params.config import load_params
    from pipeline.runtime.console import complain

    try:
        coverage.warn_if_stale(description, load_params())
    except InputError as error:
        complain(f"Warning: The surrogate cannot be compared with the params. {error}")
