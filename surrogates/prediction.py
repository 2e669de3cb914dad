"""Loading a surrogate and asking it about a whole period."""

import warnings
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from surrogates.description import Description
from surrogates.errors import SurrogateError, SurrogateWarning
from surrogates.frames import hourly_table
from surrogates.inputs import CLOCK, INPUTS, TARGET
from surrogates.ranges import RangeCheck
from surrogates.runtimes import Table, open_runtime
from surrogates.stepping import Simulation

_HOURS_AT_ONCE = 1024  # bounds the memory of a long period
SHIPPED = Path(__file__).with_name("shipped")


class Surrogate:
    """A fleet's answer to prices and weather. Get one from ``load``.

    Attributes:
        description: Its inputs, its training and its scores.
    """

    def __init__(self, content: bytes, source: object = "The content") -> None:
        self.description: Description
        self._run, self.description = open_runtime(content, source)
        self._ranges = RangeCheck(self.description)

    @property
    def columns(self) -> list[str]:
        """The inputs that ``predict`` and ``Simulation.step`` need."""
        return [name for name in self.description.input_names if name != CLOCK]

    def predict(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The fleet's grid power over a whole period, in closed loop, if all its owners follow prices.

        It starts from the usual state at New Year. Where a window reaches beyond the data, the nearest value
        repeats. An input beyond its training range gives a ``SurrogateWarning``: by 1 K for temperatures, and
        else by 5 % of the bound. Powers and energies are compared relative to the fleet's size, and series
        with chance peaks as means of three hours.

        Args:
            frame: The fleet's totals in ``columns``, with retail prices. The times are the column ``time`` or
                the index, and are UTC unless they have a zone. Steps shorter than an hour become hours.

                - ``pv_battery``: ``buy_eur_per_mwh``, ``sell_eur_per_mwh``, ``load_mw``, ``pv_mw``, and the
                  batteries' ``capacity_mwh`` and ``power_mw``.
                - ``heat_pump``: ``buy_eur_per_mwh``, ``temp_air_c``, ``irradiance_south_w_per_m2``,
                  ``hot_water_mwh`` in each step, ``heat_loss_mw_per_k``, ``connected_mw`` and ``households``.
                - ``ev``: ``buy_eur_per_mwh``, the chargers' ``available_mw``, ``driving_mwh`` in each step,
                  and ``capacity_mwh``.

        Returns:
            On an hourly UTC index, ``grid_mw``, positive when drawn, its interval from ``low_mw`` to
                ``high_mw``, and the levels at the hour's end: ``stored_mwh``, or for heat pumps ``indoor_c``,
                ``envelope_c`` and ``tank_c``.

        Raises:
            SurrogateError: A column is missing, a value is not finite or has an impossible sign, or the steps
                are uneven or do not divide an hour.
        """
        inputs = hourly_table(frame, self.description.input_names)
        known = len(self.description.levels) + self.description.past_power_hours
        return self._answer(inputs, np.full((len(inputs), known), np.nan, np.float32))

    def predict_one_step_ahead(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Like ``predict``, but each hour starts from the frame's true ``optimised_mw`` and levels."""
        truth = hourly_table(frame, [TARGET, *self.description.levels])
        past = [truth[TARGET].shift(lag) for lag in range(self.description.past_power_hours, 0, -1)]
        known = pd.concat([truth.drop(columns=TARGET).shift(), *past], axis=1)
        return self._answer(hourly_table(frame, self.description.input_names), known.to_numpy(np.float32))

    def start(self, time: datetime | str) -> Simulation:
        """A simulation for a simulator's own loop, which gives the numbers of ``predict`` hour by hour.

        Args:
            time: The start of its first hour, as a time or ISO 8601 text. Without a zone it is UTC.

        Returns:
            A simulation in the usual state at New Year.

        Raises:
            SurrogateError: The text is no time.
        """
        return Simulation(self._run, self.description, self._ranges, time)

    def _answer(self, inputs: pd.DataFrame, known: Table) -> pd.DataFrame:
        description, by_input = self.description, inputs.to_numpy().T
        lows, highs = by_input.min(1).tolist(), by_input.max(1).tolist()
        for complaint in self._ranges.complaints(by_input, lows, highs).values():
            warnings.warn(complaint, SurrogateWarning, stacklevel=3)
        values = np.ascontiguousarray(by_input.T, np.float32)
        rows = np.arange(-description.back_hours, len(values) + description.ahead_hours - 1)
        series = values.take(rows, 0, mode="clip")
        state, outputs = np.array(description.initial_state, np.float32), []
        for start in range(0, len(values), _HOURS_AT_ONCE):
            stop = start + _HOURS_AT_ONCE
            output, state = self._run(
                series[start : stop + len(series) - len(values)], known[start:stop], state
            )
            outputs.append(output)
        return pd.DataFrame(np.concatenate(outputs, dtype=float), inputs.index, description.output_names)


def load(path: str | Path) -> Surrogate:
    """Open a surrogate: one that comes with hausflex, or an exported file.

    Args:
        path: ``"pv_battery"``, ``"heat_pump"`` or ``"ev"`` (or with a hyphen) for the shipped one, unless a
            file has that name. A ``.pt`` file runs on PyTorch, and an ``.onnx`` file on ONNX Runtime alone.

    Returns:
        The surrogate. Neither format is read through pickle, and the file's checksums are checked.

    Raises:
        SurrogateError: The file is missing or damaged, is no surrogate, or has a newer format version.
    """
    file, name = Path(path), str(path).replace("-", "_")
    if name in INPUTS and not file.is_file():
        file = SHIPPED / f"{name}.onnx"
        if not file.is_file():
            raise SurrogateError(f"This installation lacks {file}. Install hausflex again.")
    if not file.is_file():
        raise SurrogateError(
            f"There is no surrogate at {path}. `dvc repro` in the study folder trains them."
            + ("" if file.suffix else f" The shipped ones are {', '.join(INPUTS)}.")
        )
    return Surrogate(file.read_bytes(), file)
