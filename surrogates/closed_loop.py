"""A network run hour by hour on its own answers. This module is what a surrogate file holds."""

import torch
from torch import Tensor, nn

from surrogates.description import Description
from surrogates.networks import Network
from surrogates.windows import Windows


class ClosedLoop(nn.Module):
    """Tables are [hours, columns], in the units of ``input_names`` and ``output_names``."""

    initial_state: Tensor

    def __init__(self, network: Network, description: Description, widening: float = 1.0) -> None:
        """``widening`` is the factor on the interval that cross-validation has found."""
        super().__init__()
        self.network, self.windows, self.widening = network, Windows(description), widening
        self.input_names, self.output_names = description.input_names, description.output_names
        self.description = description.to_json()
        self.known_count = len(description.levels) + description.past_power_hours
        self.hours_at_once = 1024  # bounds the memory of a long period
        self.register_buffer("initial_state", network.initial_state()[None])

    def forward(self, inputs: Tensor) -> Tensor:
        """A whole period, from the fleet's usual state at the start of a year."""
        series, state, outputs = self.windows.pad(inputs.float()), self.initial_state, []
        margin = self.windows.back + self.windows.ahead - 1
        for start in range(0, inputs.size(0), self.hours_at_once):
            part = series[start : start + self.hours_at_once + margin]
            unknown = torch.full((part.size(0) - margin, self.known_count), float("nan"))
            output, state = self.run(part, unknown, state)
            outputs.append(output)
        return torch.cat(outputs)

    @torch.jit.export
    def run(self, series: Tensor, known: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        """Every hour that has a whole window in ``series``, and the state after the last.

        ``known`` holds the true levels at each hour's start, then any past powers; NaN where unknown.
        """
        prepared, observed, rows = self.prepare(series, known)
        answers, states = [], []
        for hour in range(rows.size(0)):
            state, answer = self.step(state, prepared[hour], observed[hour])
            answers.append(answer)
            states.append(state)
        return self.finish(torch.stack(answers), torch.stack(states), rows), state

    def prepare(self, series: Tensor, known: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """All that does not depend on earlier answers, by hour."""
        hours = torch.arange(known.size(0)) + self.windows.back
        rows = series[hours]
        prepared = self.network.prepare(self.windows(series, hours))
        return prepared[:, None], self.network.observe(known, rows)[:, None], rows

    def step(self, state: Tensor, prepared: Tensor, observed: Tensor) -> tuple[Tensor, Tensor]:
        """Only what the next hour depends on, since this runs once for every hour."""
        answer, state = self.network.step(prepared, self.network.told(state, observed))
        return state, answer

    def finish(self, answers: Tensor, states: Tensor, rows: Tensor) -> Tensor:
        power_mw, width_mw, levels, least_mw, most_mw = self.network.absolute(
            answers.flatten(1), states.flatten(1), rows
        )
        width_mw = width_mw * self.widening
        bounded = torch.minimum(
            torch.maximum(torch.cat([power_mw, power_mw - width_mw, power_mw + width_mw], 1), least_mw),
            most_mw,
        )
        return torch.cat([bounded, levels], 1)
