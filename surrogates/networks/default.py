"""An LSTM reads the look-ahead window backward, as a dynamic programme would; a small head then acts."""

from collections.abc import Mapping

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, silu, smooth_l1_loss

from surrogates.description import Description
from surrogates.fleets import FLEETS
from surrogates.scaling import Sample, Scaler
from surrogates.settings import Training


class _Reader(nn.Module):
    """From an hour's features to what its head needs to know."""

    def __init__(self, sequence: Tensor, context: Tensor, settings: Training) -> None:
        super().__init__()
        self.hours_per_step, self.near_hours = 2, 4
        self.scale_sequence, self.scale_context = Scaler(sequence), Scaler(context)
        self.lstm = nn.LSTM(sequence.size(2) * self.hours_per_step, settings.lstm_width)
        width = settings.lstm_width + context.size(1) + sequence.size(2) * self.near_hours
        self.mix = nn.Sequential(
            nn.Linear(width, settings.head_width),
            nn.SiLU(),
            nn.Linear(settings.head_width, settings.head_width),
        )

    def forward(self, sequence: Tensor, context: Tensor) -> Tensor:
        sequence = self.scale_sequence(sequence)
        backward = sequence.flip(1).reshape(sequence.size(0), -1, sequence.size(2) * self.hours_per_step)
        outlook = self.lstm(backward.transpose(0, 1))[0][-1]
        near = sequence[:, : self.near_hours].flatten(1)
        return self.mix(torch.cat([outlook, self.scale_context(context), near], 1))


class DefaultNetwork(nn.Module):
    """The state is the fleet's own, then a memory of the head's."""

    def __init__(
        self, description: Description, constants: Mapping[str, float], settings: Training, sample: Sample
    ) -> None:
        super().__init__()
        self.fleet = FLEETS[description.technology](constants)
        self.widths, self.coverage = [len(self.fleet.start), 8], description.interval_coverage
        self.prepared_widths = [settings.head_width, self.fleet.given_widths[0] + 1 + self.widths[1]]
        self.prepared_widths += self.fleet.given_widths[1:]
        self.output_widths = [*self.fleet.action_widths, 1, self.widths[1]]
        with torch.no_grad():
            sequence, context, _ = self.fleet.features(sample.windows)
        self.reader = _Reader(sequence, context, settings)
        self.senses = nn.Linear(self.fleet.sense_count + self.widths[1], settings.head_width, bias=False)
        self.hidden = nn.Linear(settings.head_width, settings.head_width)
        self.output = nn.Linear(settings.head_width, sum(self.output_widths))
        self.output.weight.data *= 0.3
        self.output.bias.data *= 0

    def refresh(self) -> None:
        self.fleet.refresh()

    def initial_state(self) -> Tensor:
        return pad(self.fleet.start, [0, self.widths[1]])

    def observe(self, known: Tensor, rows: Tensor) -> Tensor:
        """The known levels, and 1 for each that is known. Both are 0 for the others."""
        unknown = known.isnan()
        return torch.cat([self.fleet.relative(known, rows).masked_fill(unknown, 0.0), (~unknown).float()], 1)

    def told(self, state: Tensor, observed: Tensor) -> Tensor:
        levels, is_known = observed.split(self.fleet.from_levels.size(0), 1)
        to_levels, from_levels = (
            pad(self.fleet.to_levels, [0, 0, 0, self.widths[1]]),
            pad(self.fleet.from_levels, [0, self.widths[1]]),
        )
        return torch.addmm(state, levels - is_known * (state @ to_levels), from_levels)

    def prepare(self, windows: Tensor) -> Tensor:
        sequence, context, givens = self.fleet.features(windows)
        priors, others = givens[:, : self.fleet.given_widths[0]], givens[:, self.fleet.given_widths[0] :]
        return torch.cat(
            [self.reader(sequence, context), pad(priors, [0, 1 + self.widths[1]]) + self.output.bias, others],
            1,
        )

    def step(self, prepared: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        parts = list(prepared.split(self.prepared_widths, 1))
        own, memory = state.split(self.widths, 1)
        senses, hint = self.fleet.sense(own, parts[1:])
        hidden = silu(torch.addmm(parts[0], torch.cat([senses, memory], 1), self.senses.weight.t()))
        hidden = hidden + silu(self.hidden(hidden))
        outputs = list(torch.addmm(parts[1], hidden, self.output.weight.t()).split(self.output_widths, 1))
        outcome, own = self.fleet.advance(outputs, own, hint, parts[1:])
        return torch.cat([outputs[-2], outcome], 1), torch.cat([own, outputs[-1].tanh()], 1)

    def absolute(
        self, answer: Tensor, state: Tensor, rows: Tensor
    ) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
        power_mw, least_mw, most_mw = self.fleet.power_mw(answer[..., 1:], rows)
        width_mw = self._width(answer) * self.fleet.typical_error * self.fleet.size_mw(rows)
        return power_mw, width_mw, self.fleet.absolute(self._levels(state), rows), least_mw, most_mw

    def _levels(self, state: Tensor) -> Tensor:
        return state[..., : self.widths[0]] @ self.fleet.to_levels

    def _width(self, answer: Tensor) -> Tensor:
        return answer[..., :1].clamp(-8.0, 4.0).exp()

    def loss(self, answer: Tensor, state: Tensor, truth: Tensor, rows: Tensor) -> Tensor:
        """The power's absolute error, as in the skill; its bias; the levels' drift; the interval."""
        fleet = self.fleet
        scale_mw = fleet.size_mw(rows).clamp(min=1e-9) * fleet.typical_error
        error = (fleet.power_mw(answer[..., 1:], rows)[0] - truth[..., :1]) / scale_mw
        drift = self._levels(state) - fleet.relative(truth[..., 1:], rows)
        excess = error.detach().abs() - self._width(answer)
        pinball = torch.maximum(self.coverage * excess, (self.coverage - 1) * excess)
        power = smooth_l1_loss(error, torch.zeros_like(error), beta=0.1) + 5 * error.mean() ** 2
        return power + fleet.level_weight * drift.abs().mean() + 0.1 * pinball.mean()
