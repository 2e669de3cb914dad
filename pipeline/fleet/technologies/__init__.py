"""How each micro-model is fed from a case and a household, and what it adds to its fleet."""

from pipeline.fleet.technologies import ev, heat_pump, pv_battery
from pipeline.fleet.technologies.base import Dispatch, Technology
from pipeline.params.validation import choose

__all__ = ["TECHNOLOGIES", "Dispatch", "Technology", "technology"]

TECHNOLOGIES = {module.TECHNOLOGY.name: module.TECHNOLOGY for module in (pv_battery, heat_pump, ev)}


def technology(name: str) -> Technology:
    """The technology called ``pv-battery`` on the command line, or ``pv_battery`` in files."""
    return choose(
        "model", name.replace("_", "-"), {key.replace("_", "-"): t for key, t in TECHNOLOGIES.items()}
    )
