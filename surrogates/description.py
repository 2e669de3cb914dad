"""What an exported surrogate says about itself."""

import json
from typing import Any

from pydantic import BaseModel, ConfigDict

from surrogates.errors import SurrogateError
from surrogates.inputs import ANSWERS, Input, unit

FORMAT_VERSION = 1
NAME = "description.json"
"""Its name among a TorchScript file's extra files, and in an ONNX file's metadata."""


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Range(_Frozen):
    low: float
    high: float
    per: str | None = None
    """The input that the values were divided by."""


class Description(_Frozen):
    """What a surrogate says about itself. Both of its files hold this as JSON.

    Attributes:
        format_version: The version of the file's format.
        technology: ``pv_battery``, ``heat_pump`` or ``ev``.
        preset: The network: ``default``, ``full`` or ``en4u``.
        inputs: In the network's order, each input's ``name`` and its window: ``back_hours`` before the
            current hour, and ``ahead_hours`` from it on.
        levels: The names of what it carries from hour to hour, such as ``stored_mwh``.
        past_power_hours: How many of its own past answers the network reads.
        back_hours: The rows before each hour that the network is handed.
        ahead_hours: The rows from each hour on that the network is handed.
        initial_state: The state from which a run starts.
        interval_coverage: The share of validation hours in which the truth lay between ``low_mw`` and
            ``high_mw``.
        training_range: By input, the ``low`` and ``high`` that the training saw, in the input's unit, or
            divided by the input that ``per`` names.
        scores: In closed loop on held-out data: ``skill``, ``mse_mw2``, ``rmse_mw``, ``mae_mw``,
            ``mae_percent_of_range``, the extremes, and the signed errors of imports, exports and the top 1 %
            of hours in percent. An undefined one is ``None``.
        notes: The cases, settings and tables that the training data came from.
    """

    format_version: int = FORMAT_VERSION
    technology: str
    preset: str
    inputs: tuple[Input, ...]
    levels: tuple[str, ...]
    past_power_hours: int = 0
    back_hours: int
    ahead_hours: int
    initial_state: tuple[tuple[float, ...], ...] = ()
    interval_coverage: float = 0.9
    training_range: dict[str, Range] = {}
    scores: dict[str, float | None] = {}
    notes: dict[str, Any] = {}

    @property
    def input_names(self) -> list[str]:
        """The inputs in the network's order, perhaps with ``clock_hour``, the German hour from 0 to 23."""
        return [entry.name for entry in self.inputs]

    @property
    def output_names(self) -> list[str]:
        """``grid_mw``, ``low_mw``, ``high_mw``, and then the levels."""
        return [*ANSWERS, *self.levels]

    def to_json(self) -> str:
        readable = {
            "inputs": [entry._asdict() for entry in self.inputs],
            "outputs": self.output_names,
            "units": {name: unit(name) for name in self.input_names + self.output_names},
        }
        return json.dumps(self.model_dump() | readable, indent=1)

    @classmethod
    def from_json(cls, text: str | bytes, source: object) -> "Description":
        try:
            content = json.loads(text)
            if content["format_version"] <= FORMAT_VERSION:
                return cls.model_validate(content)
        except (ValueError, KeyError, TypeError):
            raise SurrogateError(f"{source} has no valid description: it is no hausflex surrogate.") from None
        raise SurrogateError(
            f"{source} has format version {content['format_version']}, and this hausflex reads up to "
            f"{FORMAT_VERSION}. Upgrade hausflex."
        )
