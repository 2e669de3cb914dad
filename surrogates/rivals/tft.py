"""The Temporal Fusion Transformer of pytorch-forecasting, which answers one day per call."""

import warnings
from functools import partial
from operator import itemgetter

import torch
from pytorch_forecasting import TemporalFusionTransformer
from torch import Tensor, nn
from torch.nn.functional import pad, smooth_l1_loss

from surrogates.rivals.contenders import DAY_HOURS, Contender, Course
from surrogates.rivals.settings import Tft
from surrogates.rivals.view import Question, View
from surrogates.scaling import Scaler

_SCALER_DAYS = 256


def train(course: Course, settings: Tft) -> Contender:
    torch.manual_seed(course.seed)
    view = View(course, hours_per_call=DAY_HOURS)
    lessons = view.lessons([_SCALER_DAYS] + [settings.batch_days] * settings.steps)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*already saved during checkpointing")
        network = _Network(next(lessons)[0], settings)
    optimiser = torch.optim.Adam(network.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, settings.learning_rate, settings.steps)
    for question, corrections in lessons:
        optimiser.zero_grad()
        smooth_l1_loss(network(question), corrections, beta=view.quadratic_below).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        optimiser.step()
        schedule.step()
    correct = network.eval().requires_grad_(False)
    return Contender(partial(view.closed_loop, correct), settings.steps * settings.batch_days * DAY_HOURS)


class _Network(nn.Module):
    """The encoder reads the past day's power, and the decoder each hour's features.

    A TFT runs a network per variable, so a linear layer first mixes the nearly 200 features into a few.
    """

    def __init__(self, sample: Question, settings: Tft) -> None:
        super().__init__()
        self.scale_features, self.scale_past = Scaler(sample.features), Scaler(sample.past[..., None])
        self.mix = nn.Linear(sample.features.size(2), settings.variables)
        mixed = [f"mix_{number}" for number in range(settings.variables)]
        self.transformer = TemporalFusionTransformer(
            hidden_size=settings.hidden_size,
            hidden_continuous_size=settings.hidden_size // 2,
            dropout=0.0,  # within the budget, hardly a day is seen twice
            output_size=1,
            max_encoder_length=DAY_HOURS,
            x_reals=["power", *mixed],
            time_varying_reals_encoder=["power"],
            time_varying_reals_decoder=mixed,
            output_transformer=itemgetter("prediction"),
        )

    def forward(self, question: Question) -> Tensor:
        past, ahead = (
            self.scale_past(question.past[..., None]),
            self.mix(self.scale_features(question.features)),
        )
        lengths = torch.full((len(past),), DAY_HOURS)
        no_categories = torch.zeros(len(past), DAY_HOURS, 0, dtype=torch.long)
        batch = {
            "encoder_cont": pad(past, [0, ahead.size(2)]),
            "decoder_cont": pad(ahead, [1, 0]),
            "encoder_cat": no_categories,
            "decoder_cat": no_categories,
            "encoder_lengths": lengths,
            "decoder_lengths": lengths,
            "target_scale": None,
        }
        return self.transformer(batch).prediction[..., 0]
