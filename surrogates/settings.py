"""How a surrogate is built and trained."""

import difflib
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, model_validator

from surrogates.errors import SurrogateError
from surrogates.inputs import EN4U_INPUTS, INPUTS, Input

_PRESETS: dict[str, dict[str, Any]] = {
    "full": {"epochs": 10, "lstm_width": 48, "head_width": 128},
    "en4u": {
        "epochs": 200,
        "steps_per_epoch": None,
        "batch_size": 32,
        "rollout_hours": 1,
        "learning_rate": 1e-3,
    },
}


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Window(Settings):
    back_hours: int | None = Field(None, ge=0, le=72)
    ahead_hours: int | None = Field(None, ge=1, le=72)


class Training(Settings):
    """A preset supplies every value that is not given."""

    preset: Literal["default", "full", "en4u"] = "default"
    folds: int = Field(4, ge=2)
    block_days: int = Field(
        14, ge=7, description="The length of the contiguous blocks that folds are made of."
    )
    epochs: PositiveInt = 5
    steps_per_epoch: PositiveInt | None = Field(240, description="One pass over the data if unset.")
    fold_share: float = Field(1, gt=0, le=1, description="The folds' share of the final network's steps.")
    batch_size: PositiveInt = 48
    rollout_hours: int = Field(8, ge=1, le=48, description="How far gradients follow the closed loop.")
    learning_rate: PositiveFloat = 0.01
    lstm_width: PositiveInt = 32
    head_width: PositiveInt = 96
    windows: dict[str, Window] = {}

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        return _PRESETS.get(str(given.get("preset")), {}) | given if isinstance(given, dict) else given

    def inputs(self, technology: str) -> tuple[Input, ...]:
        """The preset's inputs, with the windows that were changed."""
        preset = {
            entry.name: entry for entry in (EN4U_INPUTS if self.preset == "en4u" else INPUTS)[technology]
        }
        series = [name for name, entry in preset.items() if entry.ahead_hours > 1]
        for name, window in self.windows.items():
            if name not in series:
                nearest = difflib.get_close_matches(name, series, n=1, cutoff=0)[0]
                raise SurrogateError(f"{technology} has no window for '{name}'. Did you mean '{nearest}'?")
            changed = preset[name]._replace(**window.model_dump(exclude_none=True))
            if self.preset != "en4u":
                _check_within(changed, preset[name])
            preset[name] = changed
        return tuple(preset.values())


def _check_within(changed: Input, limit: Input) -> None:
    if changed.back_hours > limit.back_hours or changed.ahead_hours > limit.ahead_hours:
        raise SurrogateError(
            f"The default network reads {limit.name} at most {limit.back_hours} hours back and "
            f"{limit.ahead_hours} ahead. Shorten the window, or use the en4u preset."
        )
