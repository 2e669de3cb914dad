"""``hausflex predict``: a trained surrogate's answer to a file of inputs."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.commands.arguments import Hints, Output, check_order, keep_input, read_options


def predict(
    model: Annotated[
        str, typer.Argument(help="pv-battery, heat-pump or ev, or the path of a surrogate file.")
    ],
    file: Annotated[Path, typer.Argument(help="A table like those in results/examples.")],
    output: Output,
    hints: Hints = None,
) -> None:
    """Predict a fleet's hourly grid power."""
    import surrogates
    from pipeline import layout
    from pipeline.params.validation import choose
    from pipeline.readers import read_frame
    from pipeline.runtime.console import say
    from pipeline.runtime.files import write_csv
    from surrogates.inputs import INPUTS

    check_order("predict", model, file)
    keep_input(output, file)
    keep_input(output, Path(model))
    own = {name.replace("_", "-"): layout.onnx(name) for name in INPUTS}
    surrogate = surrogates.load(
        model if Path(model).suffix else choose("model", model.replace("_", "-"), own)
    )
    prediction = surrogate.predict(read_frame(file, surrogate.columns, options=read_options(hints)))
    write_csv(prediction, output)
    grid_mw = prediction["grid_mw"]
    say(f"Wrote {output}: {len(grid_mw)} hours, from {grid_mw.min():,.0f} to {grid_mw.max():,.0f} MW.")
