"""What households with PV and batteries, heat pumps and electric cars draw from the grid when prices move.

These are the calls that do a whole job. The parts are in ``micromodels``, ``surrogates`` and ``markets``.

    load = hausflex.simulate("prices.csv", "weather.csv", year=2035, dynamic_share=0.3)
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.fleet.flexibility.network import add_to_pypsa
    from pipeline.fleet.simulation import simulate
    from pipeline.homes.street import homes
    from pipeline.readers import read_load, read_prices, read_weather

__all__ = ["add_to_pypsa", "homes", "read_load", "read_prices", "read_weather", "simulate"]

_MODULES = {
    "add_to_pypsa": "pipeline.fleet.flexibility.network",
    "homes": "pipeline.homes.street",
    "simulate": "pipeline.fleet.simulation",
}
_PACKAGES = ("markets", "micromodels", "pipeline", "surrogates")


def __getattr__(name: str) -> Any:
    """Import the models only on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    for package in _PACKAGES:
        _check_not_hidden(package)
    return getattr(import_module(_MODULES.get(name, "pipeline.readers")), name)


def __dir__() -> list[str]:
    return __all__


def _check_not_hidden(package: str) -> None:
    spec = getattr(sys.modules.get(package), "__spec__", None) or find_spec(package)
    if (
        spec
        and spec.origin
        and Path(spec.origin).resolve().parent != Path(__file__).resolve().parents[1] / package
    ):
        raise ImportError(
            f"{spec.origin} hides hausflex's own package '{package}'. Rename it, or run from another folder."
        )
