"""How the surrogates are trained."""

from typing import Any

from pydantic import (
    Field,
    ValidationInfo,
    field_validator,
)

from micromodels.parameters import Parameters
from pipeline.params.kinds import Year
from surrogates.settings import Training

_STEPS_PER_EPOCH = {"heat_pump": 360, "ev": 200}  # the hardest and the easiest to learn
_FROM_PRESET: Any = Field(default_factory=dict, validate_default=True)


class Surrogates(Parameters):
    training_years: tuple[Year, ...] = Field((2023, 2026, 2030, 2037, 2044), min_length=1)
    pv_battery: Training = Training()
    heat_pump: Training = _FROM_PRESET
    ev: Training = _FROM_PRESET

    @field_validator("heat_pump", "ev", mode="before")
    @classmethod
    def _default_preset_suits_the_fleet(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict) or given.get("preset", "default") != "default":
            return given
        return {"steps_per_epoch": _STEPS_PER_EPOCH[str(info.field_name)]} | given
