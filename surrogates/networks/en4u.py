"""The network of the En4U report (Frey et al. 2025, section 3.5.2.1), on that report's inputs."""

from collections.abc import Mapping
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss

from surrogates.description import Description
from surrogates.scaling import Sample, Scaler
from surrogates.settings import Training

_LSTM_WIDTHS = (64, 128, 256, 512, 256)


def _start_as_in_keras(lstm: nn.Module) -> None:
    """With torch's smaller weights and half-shut forget gates, little of the signal passes five layers."""
    inputs, recurrent, bias, second_bias = (weights.data for weights in lstm.parameters())
    nn.init.xavier_uniform_(inputs)
    nn.init.orthogonal_(recurrent)
    second_bias.zero_()
    bias.zero_().chunk(4)[1].fill_(1)


class En4uNetwork(nn.Module):
    """Each input's window is laid along one sequence, in order but not aligned in time, as in the report.

    The state is the past power, after the batteries' level, which follows the energy balance.
    """

    past_hours: Tensor

    def __init__(
        self, description: Description, constants: Mapping[str, float], settings: Training, sample: Sample
    ) -> None:
        super().__init__()
        self.technology, self.now = description.technology, description.back_hours
        self.level_count, self.past_count = len(description.levels), description.past_power_hours
        self.input_count = len(description.inputs)
        self.series_count = self.input_count - self.level_count  # the capacity is no input of the network
        self.charge_efficiency = float(constants.get("charge_efficiency", 1))
        self.discharge_efficiency = float(constants.get("discharge_efficiency", 1))
        self.initial_level = float(constants.get("initial_level", 0))
        self.scale_series = Scaler(sample.windows[..., : self.series_count])
        self.scale_power, self.scale_level = Scaler(sample.truth[:, :1]), Scaler(sample.truth[:, 1:2])
        widths = pairwise((self.input_count + 1, *_LSTM_WIDTHS))
        self.lstms = nn.ModuleList(nn.LSTM(inputs, outputs, batch_first=True) for inputs, outputs in widths)
        for lstm in self.lstms:
            _start_as_in_keras(lstm)
        self.dropout = nn.Dropout(0.1)
        self.dense = nn.Sequential(nn.Linear(_LSTM_WIDTHS[-1], 64), nn.ReLU(), nn.Linear(64, 1))
        hours = torch.arange(-sample.windows.size(1), 0).clamp(min=-self.past_count) + self.past_count
        self.register_buffer("past_hours", hours)

    def initial_state(self) -> Tensor:
        return torch.tensor([self.initial_level] * self.level_count + [0.0] * self.past_count)

    def observe(self, known: Tensor, rows: Tensor) -> Tensor:
        level = known[:, : self.level_count] / rows[:, self.series_count :].clamp(min=1e-9)
        return torch.cat([level, self.scale_power(known[:, self.level_count :])], 1)

    def told(self, state: Tensor, observed: Tensor) -> Tensor:
        return torch.where(observed.isnan(), state, observed)

    def refresh(self) -> None:
        """It has no physical parameters."""

    def prepare(self, windows: Tensor) -> Tensor:
        return windows.flatten(1)

    def step(self, prepared: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        windows = prepared.reshape(prepared.size(0), -1, self.input_count)
        level, past, rows = (
            state[:, : self.level_count],
            state[:, self.level_count :],
            windows[:, self.now],
        )
        columns = [self.scale_series(windows[:, :, : self.series_count]), past[:, self.past_hours, None]]
        if self.level_count:
            columns.append(self.scale_level(level * rows[:, 3:])[:, None].expand(-1, windows.size(1), -1))
        sequence = torch.cat(columns, 2)
        for index, lstm in enumerate(self.lstms):
            given = self.dropout(sequence) if index == 4 else sequence  # Keras drops a layer's inputs
            sequence = lstm(given)[0]
        power = self.dense(sequence[:, -1])
        if self.level_count:
            change = self._stored_change(self.scale_power.restore(power), rows)
            level = (level + change / rows[:, 3:].clamp(min=1e-9)).clamp(0.0, 1.0)
        return power, torch.cat([level, past[:, 1:], power], 1)

    def _stored_change(self, grid_mw: Tensor, rows: Tensor) -> Tensor:
        if self.technology == "ev":
            return self.charge_efficiency * grid_mw - rows[:, 2:3]
        battery = grid_mw + rows[:, 0:1] - rows[:, 1:2]
        return torch.minimum(battery * self.charge_efficiency, battery / self.discharge_efficiency)

    def absolute(
        self, answer: Tensor, state: Tensor, rows: Tensor
    ) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
        """The interval has the same width in every hour."""
        levels = state.narrow(-1, 0, self.level_count) * rows.narrow(-1, self.series_count, self.level_count)
        most_mw = torch.full_like(answer, 1e30)
        least_mw = -most_mw if self.technology == "pv_battery" else torch.zeros_like(answer)
        return (
            self.scale_power.restore(answer),
            self.scale_power.spread.expand_as(answer),
            levels,
            least_mw,
            most_mw,
        )

    def loss(self, answer: Tensor, state: Tensor, truth: Tensor, rows: Tensor) -> Tensor:
        return mse_loss(answer, self.scale_power(truth[..., :1]).expand_as(answer))
