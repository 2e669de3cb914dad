"""Home batteries: grid = load − PV + battery, and the level follows the battery's power."""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

from surrogates.fleets.base import TIE_EUR_PER_MWH, Fleet, squash

_LOAD_FACTORS = (0.3, 0.5, 0.75, 1.1, 1.6, 2.4, 0.45, 0.7, 1.0, 1.4, 2.0, 0.5, 0.85, 1.3, 2.0, 3.0)
_PV_FACTORS = (0.6, 0.6, 0.65, 0.65, 0.7, 0.8, 0.95, 0.95, 1.0, 1.0, 1.1, 1.5, 1.4, 1.5, 1.6, 1.5)


class Batteries(Fleet):
    """Sixteen kinds of household stand for the fleet: frugal to heavy users, with less or more PV per kWh.

    The state is each kind's level. The network corrects their textbook moves.
    """

    load_factors: Tensor
    pv_factors: Tensor
    blur: Tensor

    def __init__(self, constants: Mapping[str, float]) -> None:
        super().__init__(constants)
        self.gain, self.keep = float(constants["charge_efficiency"]), float(constants["discharge_efficiency"])
        self.may_buy, self.may_sell = (
            float(constants.get(key, 1)) for key in ("grid_charging", "battery_export")
        )
        self.wear_eur_per_mwh, self.tie = 1000 * float(constants.get("wear_eur_per_kwh", 0)), TIE_EUR_PER_MWH
        self.kinds = kinds = len(_LOAD_FACTORS)
        self.given_widths, self.action_widths = [2 * kinds + 1] + [kinds] * 5 + [1, 1, 1], [kinds, kinds, 1]
        self.sense_count, self.typical_error, self.level_weight = 2 * kinds, 0.005, 15.0
        self.share_logits = nn.Parameter(torch.zeros(kinds, 1))
        self.log_factors = nn.Parameter(torch.zeros(3, kinds))
        self.eastward = nn.Parameter(0.3 * torch.linspace(0, 5 * torch.pi, kinds).cos())
        self.register_buffer("blur", torch.zeros(kinds))
        self.register_buffer("load_factors", torch.tensor(_LOAD_FACTORS))
        self.register_buffer("pv_factors", torch.tensor(_PV_FACTORS))
        self.register_buffer("start", torch.zeros(kinds))
        self.register_buffer("from_levels", torch.ones(1, kinds))
        self.register_buffer("to_levels", torch.zeros(kinds, 1))
        self.refresh()

    def refresh(self) -> None:
        self.to_levels = self.share_logits.softmax(0)
        factors = torch.tensor([_LOAD_FACTORS, _PV_FACTORS, [0.4] * self.kinds]) * self.log_factors.exp()
        self.load_factors, self.pv_factors, self.blur = factors

    def size_mw(self, rows: Tensor) -> Tensor:
        return rows.narrow(-1, 4, 1)

    def relative(self, levels: Tensor, rows: Tensor) -> Tensor:
        return levels / self.size_mw(rows).clamp(min=1e-9)

    def absolute(self, levels: Tensor, rows: Tensor) -> Tensor:
        return levels * self.size_mw(rows)

    def features(self, windows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        buy, sell = windows[:, :, 0:1], windows[:, :, 1:2]
        relative = self.relative(windows[:, :, 2:], windows[:, :1]).clamp(max=10.0)
        load, pv, power = relative[:, :, 0:1], relative[:, :, 1:2], relative[:, :1, 3:4]
        surplus, deficit = self._net(load, pv, power)
        moves = self._moves(buy, sell, surplus.detach(), deficit.detach(), power)
        targets, power = self._targets(moves.flatten(2)), power[:, 0]
        own = torch.cat([deficit[:, 0] / self.keep, surplus[:, 0] * self.gain], 1)
        changes = squash((windows[:, :, :2] - windows[:, :1, :2]) / 3)
        sequence = torch.cat([changes, (moves @ self.to_levels.detach())[..., 0], load, squash(10 * pv)], 2)
        context = torch.cat([targets, own.clamp(max=0.3), squash(windows[:, 0, :2] / 100)], 1)
        priors = torch.cat([torch.zeros_like(own), (buy[:, 0] < 0).float() * 10], 1)
        limits = [power * (self.gain * self.may_buy), power * self.gain, -power / self.keep]
        return sequence, context, torch.cat([priors, targets, own] + limits, 1)  # noqa: RUF005

    def _net(self, load: Tensor, pv: Tensor, power: Tensor) -> tuple[Tensor, Tensor]:
        """Each kind's mean surplus and deficit. Its homes differ, so near the balance it has some of both."""
        later = torch.cat([pv[:, 1:], pv[:, -1:]], 1) - pv
        sun, use = (pv * self.pv_factors + later * self.eastward).relu(), load * self.load_factors
        net = sun - use
        size = (net * net + sun * use * self.blur + 1e-12).sqrt()
        return torch.minimum((size + net) / 2, power), torch.minimum((size - net) / 2, power)

    def _moves(self, buy: Tensor, sell: Tensor, surplus: Tensor, deficit: Tensor, power: Tensor) -> Tensor:
        """Each hour's best move, were a stored kWh worth what it is now when bought, used or harvested."""
        gain, keep, tie = self.gain, self.keep, self.tie
        saved, earned = (buy - self.wear_eur_per_mwh) * keep, (sell - self.wear_eur_per_mwh) * keep
        worth = torch.cat([buy[:, :1] / gain + tie, saved[:, :1] + tie, sell[:, :1] / gain - tie], 2)
        buys, harvests = (
            (worth > buy / gain).float() * (gain * self.may_buy),
            (worth > sell / gain).float() * gain,
        )
        uses, sells = (worth < saved).float() / keep, (worth < earned).float() * (self.may_sell / keep)
        weights = torch.stack([(buys - sells) * power, harvests - buys, sells - uses], 3)
        return weights @ torch.stack([torch.ones_like(surplus), surplus, deficit], 2)

    def _targets(self, moves: Tensor) -> Tensor:
        """The levels to buy up to, discharge down to and harvest up to: L_t = clip(L_t+1 − move_t+1)."""
        hours = moves.flatten(1).split(moves.size(2), 1)
        level = (-hours[-1]).clamp(0.0, 1.0)
        for hour in range(len(hours) - 2, 0, -1):
            level = (level - hours[hour]).clamp(0.0, 1.0)
        return level

    def sense(self, state: Tensor, givens: list[Tensor]) -> tuple[Tensor, Tensor]:
        buy_to, use_to, harvest_to, deficit, surplus, may_buy = givens[1:7]
        state = state.clamp(0.0, 1.0)  # a level that it was told moves full kinds too
        harvested, used = (
            torch.minimum((harvest_to - state).relu(), surplus),
            torch.minimum((state - use_to).relu(), deficit),
        )
        move = torch.maximum(torch.minimum(buy_to - state, may_buy), harvested - used)
        return torch.cat([torch.tanh(8 * move), state], 1), move

    def advance(
        self, actions: list[Tensor], state: Tensor, hint: Tensor, givens: list[Tensor]
    ) -> tuple[Tensor, Tensor]:
        move = hint + (hint * actions[0] + 0.05 * actions[1]) * 0.3
        state = state.clamp(0.0, 1.0)
        after = (state + torch.maximum(torch.minimum(move, givens[7]), givens[8])).clamp(0.0, 1.0)
        return torch.cat([after - state, actions[2]], 1), after

    def power_mw(self, outcome: Tensor, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Without batteries there is nothing to answer for, and so no curtailment either."""
        move, curtailed = outcome.split([self.kinds, 1], -1)
        load, pv, size, power = rows[..., 2:].split(1, -1)
        battery = torch.maximum(move / self.gain, move * self.keep) @ self.to_levels
        grid = load + size * battery - pv * (1 - 0.1 * curtailed * (size > 0).float()).clamp(0.0, 1.0)
        return grid, load - pv - power, load + power
