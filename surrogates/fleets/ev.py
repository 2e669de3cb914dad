"""Electric cars: stored' = stored + efficiency · charge − driving + what is bought en route.

A car that is plugged in brings a need, and meets it in the cheapest hours before it leaves. So the needs
that are still open are kept in pools, by the hours until departure and by the hours that they take.
"""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

from surrogates.fleets.base import TIE_EUR_PER_MWH, Fleet, squash

_DAY = 24
_RANK_SCALES = (0.01, 1.0, 3.0, 8.0)
# For quick, middling and slow sessions: the logit of the share that is charged now, as a sum of
# exp(−cheaper hours before departure / scale) over the scales.
_RATES = ((2.0, 4.0, 1.0, 0.0), (0.0, 2.0, 3.0, 0.0), (0.0, -1.0, 2.0, 2.5))
_IDLE_LOGIT = -4.5


class Vehicles(Fleet):
    """The state is the level, then the pools. Both count in units of the capacity that keep them near 1."""

    rank_scales: Tensor
    shift: Tensor
    to_room: Tensor

    def __init__(self, constants: Mapping[str, float]) -> None:
        super().__init__(constants)
        self.back, self.day, self.tie = 4, _DAY, TIE_EUR_PER_MWH
        self.unit, self.level_unit, self.centre = 0.005, 0.07, float(constants["initial_level"])
        self.stored_per_unit = float(constants["charge_efficiency"]) * self.unit / self.level_unit
        self.lowest, self.highest = (
            (float(constants[key]) - self.centre) / self.level_unit for key in ("min_level", "max_level")
        )
        self.from_battery, self.pools = 1 - float(constants["en_route_share"]), _DAY * len(_RATES)
        self.given_widths, self.action_widths = [1 + 2 * self.pools, 1, 1], [1, self.pools, self.pools]
        self.sense_count, self.typical_error, self.level_weight = 1 + self.pools, 0.001, 0.5
        self.rates = nn.Parameter(torch.tensor(_RATES).T.clone())
        self.urgency = nn.Parameter(
            _IDLE_LOGIT + 2 / (1 + torch.arange(_DAY)[:, None].repeat(1, len(_RATES)))
        )
        self.leaving = nn.Parameter(torch.tensor([[0.5], [0.3]]).repeat(1, len(_RATES)))
        self.stays = nn.Parameter(torch.zeros(_DAY, len(_RATES)))
        shift = torch.diag(torch.ones(self.pools - len(_RATES)), -len(_RATES))
        self.register_buffer("shift", shift)
        self.register_buffer("rank_scales", torch.tensor(_RANK_SCALES))
        self.register_buffer("start", torch.zeros(1 + self.pools))
        self.register_buffer("to_levels", torch.eye(1 + self.pools, 1))
        self.register_buffer("from_levels", torch.eye(1, 1 + self.pools))
        self.register_buffer(
            "to_room", -torch.tensor([1 / self.stored_per_unit] + [1.0] * self.pools)[:, None]
        )

    def size_mw(self, rows: Tensor) -> Tensor:
        return rows.narrow(-1, 3, 1)

    def relative(self, levels: Tensor, rows: Tensor) -> Tensor:
        return (levels / self.size_mw(rows).clamp(min=1e-9) - self.centre) / self.level_unit

    def absolute(self, levels: Tensor, rows: Tensor) -> Tensor:
        return (levels * self.level_unit + self.centre) * self.size_mw(rows)

    def features(self, windows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The day ahead is planned. The plan must leave energy for the trips of the next."""
        now, end = self.back, self.back + self.day
        use = (windows[:, :, 1:3] / windows[:, :1, 3:].clamp(min=1e-9)).clamp(max=10.0)
        day, driving_later, price = use[:, now:end], use[:, end:, 1:], windows[:, :end, :1]
        dearer = price - price[:, now : now + 1]
        cheaper = (dearer[:, now:] < -self.tie).float()
        ranks = torch.exp(-cheaper.cumsum(1) / self.rank_scales)
        arrived = use[:, 1 : end + 1, :1] - use[:, :end, :1]
        dearer = squash(dearer / 3)
        sequence = torch.cat(
            [cheaper, dearer[:, now:], ranks[:, :, 1:2], day, arrived[:, now:], driving_later], 2
        )
        recent = torch.cat([use[:, :now], arrived[:, :now], dearer[:, :now]], 2).flatten(1)
        level = squash(price[:, now] / 30)
        context = torch.cat(
            [sequence.mean(1), ranks.mean(1), ranks[:, -1], recent, level, level.clamp(max=0.0)], 1
        )
        signs = torch.cat([use[:, now + 1 : end + 1, 1:], (-arrived[:, now:]).relu()], 2)
        stays, rates = (signs + 1e-4).log() @ self.leaving + self.stays, ranks @ self.rates + self.urgency
        priors = [torch.full_like(level, -4.0), stays.flatten(1), rates.flatten(1)]
        limits = [day[:, 0, :1] / self.unit, day[:, 0, 1:] * (self.from_battery / self.level_unit)]
        return sequence, context, torch.cat(priors + limits, 1)

    def advance(
        self, actions: list[Tensor], state: Tensor, hint: Tensor, givens: list[Tensor]
    ) -> tuple[Tensor, Tensor]:
        level, pools = state.split([1, self.pools], 1)
        unclaimed = (state @ self.to_room + self.highest / self.stored_per_unit).relu()
        pools = pools + actions[1].softmax(1) * (actions[0].sigmoid() * unclaimed)
        charged = pools * actions[2].sigmoid()
        charge = torch.minimum(charged.sum(1, keepdim=True), givens[1])
        level = (level - givens[2] + self.stored_per_unit * charge).clamp(self.lowest, self.highest)
        return charge, torch.cat([level, (pools - charged) @ self.shift], 1)

    def power_mw(self, outcome: Tensor, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        available = rows.narrow(-1, 1, 1)
        return outcome * self.unit * self.size_mw(rows), torch.zeros_like(available), available
