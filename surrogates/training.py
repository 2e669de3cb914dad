"""From hourly frames of optimised fleets to one surrogate, under cross-validation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from surrogates.closed_loop import ClosedLoop
from surrogates.description import Description
from surrogates.fitting import FittedFold, Fold, fit_fold
from surrogates.folds import TEST, assign_folds, inner
from surrogates.frames import hourly_table
from surrogates.inputs import EN4U_TARGET_BACK_HOURS, INPUTS, LEVELS, SIZES, TARGET
from surrogates.networks import Network
from surrogates.ranges import training_range
from surrogates.settings import Training

MapFolds = Callable[[Callable[[Fold], FittedFold], Sequence[Fold]], Iterable[FittedFold]]


@dataclass(frozen=True)
class Trained:
    network: Network
    widening: float
    description: Description
    losses: pd.DataFrame
    """``training_loss`` and ``validation_loss`` by ``fold`` and ``epoch``."""
    cpu_seconds: float

    def closed_loop(self, **additions: Any) -> ClosedLoop:
        """The module to export, with ``additions`` such as scores and notes in its description."""
        description = self.description.model_copy(update=additions)
        return ClosedLoop(self.network, description, self.widening).eval().requires_grad_(False)


def train(
    technology: str,
    frames: Sequence[pd.DataFrame],
    constants: Mapping[str, float],
    settings: Training,
    *,
    seed: int,
    hold_out: bool = False,
    map_folds: MapFolds = map,
) -> Trained:
    """Train independent folds, which calibrate the interval, and one network on all their hours.

    The en4u preset keeps its best fold instead, as the report does.

    Args:
        frames: Each has the technology's inputs, its levels and ``optimised_mw``.
        constants: The efficiencies and level limits of the fleet's energy balance.
        hold_out: Whether to leave the hours that ``assign_folds`` labels ``TEST`` unseen.
        map_folds: Runs the folds, in parallel if it likes.
    """
    description = _describe(technology, settings)
    folds = _folds(description, frames, constants, settings, seed, hold_out)
    final = [] if settings.preset == "en4u" else [_final(folds, seed)]
    fitted = list(map_folds(fit_fold, final + folds))  # the longest first
    kept, validated = fitted[0] if final else min(fitted, key=_least_loss), fitted[len(final) :]
    widening = float(np.mean([fold.widening for fold in validated])) if final else kept.widening
    losses = pd.DataFrame(
        {"fold": number, "epoch": epoch, **row}
        for number, fold in enumerate(validated, 1)
        for epoch, row in enumerate(fold.losses, 1)
    )
    seen = folds[0].series[folds[0].training | folds[1].training]
    size = None if settings.preset == "en4u" else SIZES[technology]
    learnt = {
        "initial_state": (tuple(kept.network.initial_state().tolist()),),
        "training_range": training_range(seen, description.input_names, size),
    }
    seconds = sum(fold.cpu_seconds for fold in fitted)
    return Trained(kept.network, widening, description.model_copy(update=learnt), losses, seconds)


def _describe(technology: str, settings: Training) -> Description:
    inputs, en4u = settings.inputs(technology), settings.preset == "en4u"
    span = inputs if en4u else INPUTS[technology]
    return Description(
        technology=technology,
        preset=settings.preset,
        inputs=inputs,
        levels=() if en4u and technology == "heat_pump" else LEVELS[technology],
        past_power_hours=EN4U_TARGET_BACK_HOURS[technology] if en4u else 0,
        back_hours=max(entry.back_hours for entry in span),
        ahead_hours=max(entry.ahead_hours for entry in span),
    )


def _final(folds: Sequence[Fold], seed: int) -> Fold:
    hours = folds[0].training | folds[1].training
    return replace(folds[0], training=hours, validation=hours, seed=seed, is_final=True)


def _least_loss(fold: FittedFold) -> float:
    return min(epoch["validation_loss"] for epoch in fold.losses)


def _folds(
    description: Description,
    frames: Sequence[pd.DataFrame],
    constants: Mapping[str, float],
    settings: Training,
    seed: int,
    hold_out: bool,
) -> list[Fold]:
    """All frames end to end, each with a margin of one window in which no sample lies."""
    gap = max(description.back_hours + description.ahead_hours, description.past_power_hours)

    def joined(tables: Iterable[Any], **padding: Any) -> Any:
        return np.concatenate([np.pad(t, [(gap, gap)] + [(0, 0)] * (t.ndim - 1), **padding) for t in tables])

    def columns(names: Sequence[str]) -> Any:
        return joined((hourly_table(frame, names).to_numpy(np.float32) for frame in frames), mode="edge")

    series = columns(description.input_names)
    truth = columns([TARGET, *LEVELS[description.technology]])
    labels = assign_folds([frame.index for frame in frames], settings.folds, settings.block_days, hold_out)
    return [
        Fold(
            description,
            constants,
            settings,
            series,
            truth,
            training=joined(inner(label != TEST, gap) & (label != number) for label in labels),
            validation=joined(inner(label == number, gap) for label in labels),
            seed=int(np.random.SeedSequence([seed, number]).generate_state(1)[0]),
        )
        for number in range(settings.folds)
    ]
