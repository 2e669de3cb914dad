"""A fleet as the default network sees it, for general-purpose learners.

They get its scaling, its features and its textbook answer, which is what it gives before it has learnt
anything, and learn the correction to that. Powers are relative to the fleet's size, and leave out the
households' own load and PV.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from surrogates.description import Description
from surrogates.fleets import FLEETS, Batteries, Fleet
from surrogates.frames import hourly_table
from surrogates.inputs import INPUTS, TARGET
from surrogates.rivals.balances import BALANCES
from surrogates.rivals.contenders import DAY_HOURS, Calls, Course
from surrogates.windows import Windows

_ERRORS = {"pv_battery": (0.01, 0.1), "heat_pump": (0.1, 1.0), "ev": (0.002, 0.1)}
"""A rival's typical error, and the share of it below which the loss is quadratic."""
_BATTERY_KINDS = (
    (0.55, 0.8, 0.14),
    (1.0, 0.8, 0.22),
    (1.45, 0.8, 0.14),
    (0.55, 1.2, 0.14),
    (1.0, 1.2, 0.22),
    (1.45, 1.2, 0.14),
)
"""Factors on the load and on PV, and shares. The fleet's own are only where the network's training starts."""
_HOURS_AT_ONCE = 48  # bounds the memory that the features need


class Question(NamedTuple):
    features: Tensor
    """[batch, hours to answer, features]"""
    past: Tensor
    """[batch, hours]: the power of the day before the first of those hours."""


class _Table(NamedTuple):
    """Fleets end to end, each with margins in which its first and last row repeat."""

    series: Tensor
    size_mw: Tensor
    passive_mw: Tensor
    power: Tensor
    level: Tensor
    """At the end of each hour; zero for heat pumps, whose textbook runs on its own temperatures."""


@torch.no_grad()
def _textbook_fleet(course: Course) -> Fleet:
    fleet = FLEETS[course.technology](course.constants).requires_grad_(False)
    if isinstance(fleet, Batteries):
        kinds = torch.arange(fleet.kinds) % len(_BATTERY_KINDS)  # where there is room, a kind comes in halves
        fleet.load_factors, fleet.pv_factors, shares = torch.tensor(_BATTERY_KINDS)[kinds].T
        fleet.to_levels = (shares / kinds.bincount()[kinds])[:, None]
    return fleet


class View:
    def __init__(self, course: Course, hours_per_call: int) -> None:
        course = course._replace(constants={name: float(value) for name, value in course.constants.items()})
        self._course, self._hours = course, hours_per_call
        self._fleet = _textbook_fleet(course)
        self._typical_error, self.quadratic_below = _ERRORS[course.technology]
        inputs, self._stores = INPUTS[course.technology], course.technology != "heat_pump"
        back, ahead = max(entry.back_hours for entry in inputs), max(entry.ahead_hours for entry in inputs)
        description = Description(
            technology=course.technology,
            preset="default",
            inputs=inputs,
            levels=(),
            back_hours=back,
            ahead_hours=ahead,
        )
        self._names, self._windows = description.input_names, Windows(description)
        self._margin = max(back, ahead + hours_per_call)

    def lessons(self, sizes: Sequence[int]) -> Iterator[tuple[Question, Tensor]]:
        """Batches of training questions from the true past, each with its corrections [batch, hours].

        No question is repeated before all have been asked.
        """
        table = _Table(*map(torch.cat, zip(*map(self._table, self._course.fleets), strict=True)))
        states = self._true_states(table)
        starts = np.random.default_rng(self._course.seed).permutation(self._starts())
        for rows in torch.from_numpy(np.resize(starts, sum(sizes))).split(list(sizes)):
            past = table.power[rows[:, None] + torch.arange(-DAY_HOURS, 0)]
            features, textbook, _ = self._ask(table, rows, states[rows], table.level[rows - 1])
            truth = table.power[rows[:, None] + torch.arange(self._hours)]
            yield Question(features, past), (truth - textbook) / self._typical_error

    def closed_loop(self, correct: Callable[[Question], Tensor], fleet: pd.DataFrame, first: int) -> Calls:
        """Run a learner on its own past answers, and on the level that follows from them."""
        table, past, state = self._table(fleet), torch.zeros(1, DAY_HOURS), self._fleet.start[None]
        level = float(table.level[self._margin + first - 1])
        state = self._told(state, torch.tensor([level]), table.series[None, self._margin + first])
        for row in range(self._margin + first, self._margin + len(fleet), self._hours):
            hours = torch.arange(row, row + self._hours)[None]
            features, textbook, givens = self._ask(table, hours[:, 0], state, torch.tensor([level]))
            wished = textbook + correct(Question(features, past)) * self._typical_error
            power, levels = self._settle(table, row, wished[0], level)
            state, level = (
                self._follow(state, givens, levels[None], table.series[hours])[:, -1],
                float(levels[-1]),
            )
            past, rows = torch.cat([past, power[None]], 1)[:, -DAY_HOURS:], slice(row, row + self._hours)
            yield (table.passive_mw[rows] + power * table.size_mw[rows]).tolist()

    def _table(self, fleet: pd.DataFrame) -> _Table:
        def padded(values: pd.DataFrame | pd.Series) -> Tensor:
            rows = np.arange(-self._margin, len(fleet) + self._margin).clip(0, len(fleet) - 1)
            return torch.tensor(values.to_numpy(np.float32)[rows]).contiguous()

        series, none = padded(hourly_table(fleet, self._names)), pd.Series(0.0, fleet.index)
        size_mw = self._fleet.size_mw(series)[:, 0].clamp(min=1e-9)
        passive_mw = padded(fleet["load_mw"] - fleet["pv_mw"] if "pv_mw" in self._names else none)
        level = padded(fleet["stored_mwh"] if self._stores else none) / size_mw
        if self._stores:
            start_mwh = self._fleet.absolute(self._fleet.start @ self._fleet.to_levels, series[0])
            level[: self._margin] = start_mwh / size_mw[0]
        return _Table(series, size_mw, passive_mw, (padded(fleet[TARGET]) - passive_mw) / size_mw, level)

    def _starts(self) -> np.ndarray:
        """The training rows that have a day of truth before them and a whole call's worth ahead."""
        starts, offset = [], self._margin
        for fleet in self._course.fleets:
            starts.append(offset + np.arange(DAY_HOURS, len(fleet) - self._hours + 1))
            offset += len(fleet) + 2 * self._margin
        return np.concatenate(starts)

    def _true_states(self, table: _Table) -> Tensor:
        """The textbook's state at the start of every row, where it is told the true level each hour."""
        lengths = torch.tensor([len(fleet) for fleet in self._course.fleets])
        first = (lengths + 2 * self._margin).cumsum(0) - lengths - self._margin
        states = self._fleet.start.repeat(len(table.series), 1)
        state = states[first]
        for hours in torch.arange(int(lengths.max())).split(_HOURS_AT_ONCE):
            rows = first[:, None] + torch.minimum(
                hours, lengths[:, None]
            )  # a short fleet waits in its margin
            givens = self._fleet.features(self._windows(table.series, rows.flatten()))[2]
            after = self._follow(
                state, givens.unflatten(0, rows.shape), table.level[rows], table.series[rows]
            )
            states[rows + 1], state = after, after[:, -1]
        return states

    def _ask(
        self, table: _Table, first: Tensor, state: Tensor, level: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """A call's features, textbook powers and givens."""
        rows = first[:, None] + torch.arange(self._hours)
        sequence, context, givens = self._fleet.features(self._windows(table.series, rows.flatten()))
        givens, hours = givens.unflatten(0, rows.shape), []
        for hour in givens.unbind(1):
            sensed, outcome, state = self._textbook(state, hour)
            hours.append((sensed, outcome))
        senses, outcomes = (torch.stack(part, 1) for part in zip(*hours, strict=True))
        grid_mw = self._fleet.power_mw(outcomes, table.series[rows])[0][..., 0]
        textbook = (grid_mw - table.passive_mw[rows]) / table.size_mw[rows]
        known = torch.cat([sequence.flatten(1), context], 1).unflatten(0, rows.shape)
        at_start = level[:, None, None].expand(-1, self._hours, 1)
        return torch.cat([known, senses, at_start, textbook[..., None]], 2), textbook, givens

    def _textbook(self, state: Tensor, givens: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """An hour's senses, outcome and next state, if the default network added nothing to its priors."""
        parts = list(givens.split(self._fleet.given_widths, 1))
        senses, hint = self._fleet.sense(state, parts)
        actions = list(parts[0].split(self._fleet.action_widths, 1))
        senses = torch.cat([senses, state @ self._fleet.to_levels], 1)
        return senses, *self._fleet.advance(actions, state, hint, parts)

    def _follow(self, state: Tensor, givens: Tensor, levels: Tensor, rows: Tensor) -> Tensor:
        """The state after each of some hours, which end at these ``levels``."""
        states = []
        for hour, level, row in zip(givens.unbind(1), levels.unbind(1), rows.unbind(1), strict=True):
            state = self._told(self._textbook(state, hour)[2], level, row)
            states.append(state)
        return torch.stack(states, 1)

    def _told(self, state: Tensor, level: Tensor, rows: Tensor) -> Tensor:
        if not self._stores:
            return state
        fleet = self._fleet
        wanted = fleet.relative(level[:, None] * fleet.size_mw(rows), rows)
        state = state + (wanted - state @ fleet.to_levels) @ fleet.from_levels
        return (
            state.clamp(0.0, 1.0) if self._course.technology == "pv_battery" else state
        )  # each kind's level

    def _settle(self, table: _Table, first: int, wished: Tensor, level: float) -> tuple[Tensor, Tensor]:
        """The possible powers, and the level after each."""
        balance, hours = BALANCES[self._course.technology], []
        for row, wish in enumerate(wished.tolist(), first):
            hour = dict(zip(self._names, (table.series[row] / table.size_mw[row]).tolist(), strict=True))
            power, level = balance(wish, level, hour, self._course.constants)
            hours.append((power, level))
        powers, levels = torch.tensor(hours, dtype=torch.float32).T
        return powers, levels
