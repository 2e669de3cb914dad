"""``hausflex export``: the study's fleets in another model's files."""

from pathlib import Path
from typing import Annotated

import typer

from micromodels.errors import InputError
from pipeline.commands.arguments import folder_option
from pipeline.commands.serve import HOST, PORT

export = typer.Typer(
    help="Write the files that another model needs to call the fleets.", no_args_is_help=True
)


@export.command(no_args_is_help=True)
def amiris(
    output: Annotated[Path, folder_option()],
    model_ids: Annotated[
        list[str] | None,
        typer.Option("--model-id", help="A fleet to write, in place of pvs, ev and hp. Repeatable."),
    ] = None,
    url: Annotated[str, typer.Option(help="Where AMIRIS finds `hausflex serve`.")] = f"http://{HOST}:{PORT}",
) -> None:
    """Write the agents' settings and time series for an AMIRIS scenario."""
    from pipeline.params.config import load_params
    from pipeline.params.validation import choose
    from pipeline.runtime.console import say
    from pipeline.serving import export_amiris, served_fleets
    from pipeline.serving.fleets import DEFAULT_FLEETS, warn_of_other_charges
    from pipeline.serving.scenario import AGENTS

    if not url.startswith(("http://", "https://")):
        raise InputError(f"--url must look like http://{HOST}:{PORT}; found '{url}'.")
    params = load_params()
    choices = {name: choose("model id", name, served_fleets(params)) for name in model_ids or DEFAULT_FLEETS}
    first_hours = export_amiris(choices, params, url, output)
    warn_of_other_charges({choice.technology for choice in choices.values()}, params)
    say(f"Wrote {output / AGENTS} and its time series. The first hour to trade is:")
    for name, first_hour in first_hours.items():
        say(f"  {name}: {first_hour}")
