"""Training one fold with Lightning."""

import logging
import math
import signal
import time
import warnings
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from numpy.typing import NDArray
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import SIGTERMException
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR

from surrogates.chains import Chains
from surrogates.description import Description
from surrogates.errors import SurrogateError
from surrogates.folds import Mask
from surrogates.networks import Network, network_class
from surrogates.optimisers import muon_and_adam
from surrogates.scaling import Sample
from surrogates.settings import Training
from surrogates.windows import Windows

_SCALER_SAMPLE = 4096
_MEAN_CHAIN_HOURS = 200
_TRAINING_STEPS_PER_VALIDATION_STEP = 8


@dataclass(frozen=True)
class Fold:
    """All that one fold needs. ``truth`` holds the power and the levels for each row of ``series``.

    The final network is a fold whose validation hours are among its training hours.
    """

    description: Description
    constants: Mapping[str, float]
    settings: Training
    series: NDArray[np.float32]
    truth: NDArray[np.float32]
    training: Mask
    validation: Mask
    seed: int
    is_final: bool = False


@dataclass(frozen=True)
class FittedFold:
    """The network of the best epoch, with the factor on the interval that fits its validation hours."""

    network: Network
    widening: float
    losses: tuple[dict[str, float], ...] = ()
    """``training_loss`` and ``validation_loss`` by epoch."""
    cpu_seconds: float = 0


def fit_fold(fold: Fold) -> FittedFold:
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # the same sums in the same order, however many cores there are
    torch.set_flush_denormal(True)
    try:
        torch.manual_seed(fold.seed)
        return _fit(_Learner(fold))
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


def run_trainer(module: pl.LightningModule, batches: Any = None, **options: Any) -> None:
    """Lightning's ``fit``, silent and in this process alone, also inside a SLURM job."""
    logging.getLogger("pytorch_lightning").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
        trainer = pl.Trainer(accelerator="cpu", barebones=True, plugins=[LightningEnvironment()], **options)
        try:
            trainer.fit(module, batches)
        except SIGTERMException:  # Lightning would exit with 0
            raise SystemExit(128 + signal.SIGTERM) from None
        except SystemExit:
            if trainer.interrupted:
                raise KeyboardInterrupt from None
            raise


def _fit(learner: "_Learner") -> FittedFold:
    started = time.process_time()
    run_trainer(learner, max_epochs=learner.fold.settings.epochs, reload_dataloaders_every_n_epochs=1)
    if learner.best is None:
        raise SurrogateError("Training diverged. Lower learning_rate.")
    return replace(learner.best, losses=tuple(learner.losses), cpu_seconds=time.process_time() - started)


def _chains(fold: Fold) -> Chains:
    settings = fold.settings
    one_pass = -(-int(fold.training.sum()) // (settings.batch_size * settings.rollout_hours))
    # The report trains one step ahead, so each of its chains ends after its first batch.
    chain_hours = settings.rollout_hours if settings.preset == "en4u" else _MEAN_CHAIN_HOURS
    steps = settings.steps_per_epoch or one_pass
    steps = steps if fold.is_final else math.ceil(steps * settings.fold_share)
    return Chains(fold.training, steps, settings.batch_size, settings.rollout_hours, chain_hours, seed=0)


class _Learner(pl.LightningModule):
    def __init__(self, fold: Fold) -> None:
        super().__init__()
        self.automatic_optimization = False
        self.fold, settings = fold, fold.settings
        self.series, self.truth = torch.tensor(fold.series).contiguous(), torch.tensor(fold.truth)
        rng = np.random.default_rng(fold.seed)
        rows = torch.from_numpy(rng.choice(np.flatnonzero(fold.training), _SCALER_SAMPLE))
        self.windows = Windows(fold.description)
        sample = Sample(self.windows(self.series, rows), self.truth[rows])
        self.network = network_class(settings.preset)(fold.description, fold.constants, settings, sample)
        self.chains = _chains(fold)
        self.initial_state = self.state = self.network.initial_state()
        self.schedules: list[LambdaLR] = []
        self.batch_losses: dict[str, list[float]] = {"training_loss": [], "validation_loss": []}
        self.validated: list[Tensor] = []
        self.losses: list[dict[str, float]] = []
        self.best: FittedFold | None = None

    def roll(self, rows: Tensor, fresh: Tensor) -> tuple[Tensor, Tensor]:
        """The answers and states over ``rows`` [hours, chains]. Fresh chains start from the truth."""
        past = rows[0, :, None] + torch.arange(-self.fold.description.past_power_hours, 0)
        levels = self.truth[rows[0] - 1, 1 : 1 + len(self.fold.description.levels)]
        self.network.refresh()
        observed = self.network.observe(torch.cat([levels, self.truth[past, 0]], 1), self.series[rows[0]])
        start = self.network.told(self.initial_state.expand(len(fresh), -1), observed).detach()
        state, answers, states = torch.where(fresh[:, None], start, self.state), [], []
        prepared = self.network.prepare(self.windows(self.series, rows.flatten()))
        for hour in prepared.unflatten(0, rows.shape).unbind(0):
            answer, state = self.network.step(hour, state)
            answers.append(answer)
            states.append(state)
        self.state = state.detach()
        return torch.stack(answers), torch.stack(states)

    def training_step(self, batch: tuple[Tensor, Tensor]) -> None:
        rows = batch[0]
        loss = self.network.loss(*self.roll(*batch), self.truth[rows], self.series[rows])
        self.zero_grad()
        self.manual_backward(loss)
        torch.nn.utils.clip_grad_norm_(self.parameters(), 1.0, foreach=True)
        for optimiser in self.trainer.optimizers:
            optimiser.step()
        for schedule in self.schedules:
            schedule.step()
        self.batch_losses["training_loss"].append(loss.item())

    def validation_step(self, batch: tuple[Tensor, Tensor]) -> None:
        (answers, states), truth, rows = self.roll(*batch), self.truth[batch[0]], self.series[batch[0]]
        self.batch_losses["validation_loss"].append(self.network.loss(answers, states, truth, rows).item())
        power_mw, width_mw, *_ = self.network.absolute(answers, states, rows)
        self.validated.append(torch.cat([truth[..., :1], power_mw, width_mw], 2).flatten(end_dim=1))

    def on_train_epoch_end(self) -> None:
        epoch = {name: float(np.mean(losses)) for name, losses in self.batch_losses.items()}
        earlier = [] if self.fold.is_final else [past["validation_loss"] for past in self.losses]
        if epoch["validation_loss"] < min(earlier, default=np.inf):
            with torch.no_grad():
                self.network.refresh()
            self.best = FittedFold(deepcopy(self.network), self._widening())
        self.losses.append(epoch)
        self.batch_losses, self.validated = {name: [] for name in epoch}, []

    def _widening(self) -> float:
        truth, power, width = torch.cat(self.validated).T.double().numpy()
        ratios = np.abs(power - truth) / np.maximum(width, 1e-9)
        return float(np.quantile(ratios, self.fold.description.interval_coverage))

    def train_dataloader(self) -> Chains:
        return replace(self.chains, seed=self.fold.seed + self.current_epoch)

    def val_dataloader(self) -> Chains:
        steps = -(-self.chains.steps // _TRAINING_STEPS_PER_VALIDATION_STEP)
        return replace(self.chains, allowed=self.fold.validation, steps=1 if self.fold.is_final else steps)

    def configure_optimizers(self) -> Any:
        settings = self.fold.settings
        if settings.preset == "en4u":
            return torch.optim.Adam(self.parameters(), settings.learning_rate)
        total = settings.epochs * self.chains.steps

        def warm_hold_decay(step: int) -> float:
            return min((step + 1) / 30, 1, (1 - step / total) / 0.7)

        optimisers = muon_and_adam(self.network, settings.learning_rate)
        self.schedules = [LambdaLR(each, warm_hold_decay) for each in optimisers]
        return optimisers
