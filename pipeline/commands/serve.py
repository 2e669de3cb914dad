"""``hausflex serve``: the study's fleets, answering a market model over HTTP."""

import logging
from dataclasses import replace
from ipaddress import ip_address
from typing import Annotated

import typer

HOST, PORT = "127.0.0.1", 8000


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = HOST,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = PORT,
    exact_heat_pumps: Annotated[
        bool, typer.Option("--exact-heat-pumps", help="Answer /heat-pump by the micro-model.")
    ] = False,
    prices_as_sent: Annotated[
        bool,
        typer.Option("--prices-as-sent", help="Add no time of use or module 3 to the prices of /heat-pump."),
    ] = False,
) -> None:
    """Answer AMIRIS or another market model over HTTP, until Ctrl-C."""
    from pipeline.params.config import load_params
    from pipeline.runtime.console import complain, say
    from pipeline.serving import load_fleet, served_fleets
    from surrogates import server

    params = load_params()
    with server.listen(host, port) as listener:
        fleets = {}
        for name, choice in served_fleets(params, exact_heat_pumps=exact_heat_pumps).items():
            fleets[name] = replace(load_fleet(choice, params), prices_as_sent=prices_as_sent)
            model = "exact" if choice.exact else "surrogate"
            say(f"{name}: {choice.technology} of {choice.year} in {choice.case}, {model}")
        if not ip_address(listener.getsockname()[0]).is_loopback:
            complain("Warning: Other machines can reach this server, and it asks for no password.")
        logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
        say(f"Serving on {server.url(listener)}")
        server.serve(server.create_app(fleets), listener)
