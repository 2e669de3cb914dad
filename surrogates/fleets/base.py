"""What every fleet tells the network. Tensors are [batch, values], and relative to the fleet's size."""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

TIE_EUR_PER_MWH = 1e-3


def squash(values: Tensor) -> Tensor:
    """Keep the sign and the order, and damp large sizes."""
    return torch.sign(values) * torch.log(1 + values.abs())


class Fleet(nn.Module):
    start: Tensor
    """The state at the start of a year."""
    to_levels: Tensor
    """levels = state · to_levels"""
    from_levels: Tensor
    """What the state moves by when one of the levels is told to be 1 higher."""
    given_widths: list[int]
    """Of the parts of the ``givens``, the first of which is added to the actions."""
    action_widths: list[int]
    sense_count: int
    typical_error: float
    level_weight: float
    """Of the levels' drift in the loss."""

    def __init__(self, constants: Mapping[str, float]) -> None:
        super().__init__()

    def refresh(self) -> None:
        """Work out anew what follows from the parameters alone."""

    def features(self, windows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """A sequence for the LSTM, a context of single figures, and the givens that the closed loop needs."""
        raise NotImplementedError

    def sense(self, state: Tensor, givens: list[Tensor]) -> tuple[Tensor, Tensor]:
        """The state as the network sees it, and a hint for ``advance``."""
        return state, state

    def advance(
        self, actions: list[Tensor], state: Tensor, hint: Tensor, givens: list[Tensor]
    ) -> tuple[Tensor, Tensor]:
        """What the hour's power follows from, and the next state."""
        raise NotImplementedError

    def power_mw(self, outcome: Tensor, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The grid power, and the least and the most that are possible."""
        raise NotImplementedError

    def size_mw(self, rows: Tensor) -> Tensor:
        raise NotImplementedError

    def relative(self, levels: Tensor, rows: Tensor) -> Tensor:
        raise NotImplementedError

    def absolute(self, levels: Tensor, rows: Tensor) -> Tensor:
        raise NotImplementedError
