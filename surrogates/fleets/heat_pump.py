"""Heat pumps: a few kinds of house and of tank, each with its heat balance, stand for the fleet.

Per unit of a kind's heat loss H, so that heat counts in kelvin, and by implicit steps of an hour:

    room      Ci (x' − x) = q + gains − a (x' − Ta) − k (x' − e')
    envelope  Ce (e' − e) = k (x' − e') − g (e' − Ta),     1 / k + 1 / g = 1 / (1 − a)
    tank      Cw (w' − w) = q − draws − losses
    power     Σ over kinds of share · q / COP,    0 ≤ q ≤ capacity · COP

The network chooses where each temperature ends, between the lowest and the highest that the comfort band
and the capacity allow. So the energy follows from the weather, however cold that is.
"""

import math
from collections.abc import Mapping

import torch
from torch import Tensor, nn

from surrogates.fleets.base import Fleet, squash

# Where training starts, for each kind of house: from well insulated with a heated floor to hardly insulated,
# and then three on a ground source. Capacities are hours, the gains K and K per W/m².
_HOUSES = {
    "room": (45.0, 28.0, 12.0, 9.0, 7.5, 6.0, 5.0, 4.0, 30.0, 9.0, 5.5),
    "envelope": (130.0, 100.0, 85.0, 68.0, 56.0, 46.0, 38.0, 28.0, 100.0, 65.0, 42.0),
    "coupling": (30.0, 22.0, 22.0, 18.0, 15.0, 12.0, 10.0, 7.5, 24.0, 17.0, 11.0),
    "gains": (4.2, 3.2, 2.7, 2.2, 1.9, 1.6, 1.3, 1.0, 3.2, 2.1, 1.4),
    "sun": (0.016, 0.013, 0.011, 0.011, 0.01, 0.01, 0.009, 0.008, 0.013, 0.011, 0.009),
    "flow_rise": (8.0, 10.0, 12.0, 16.0, 20.0, 25.0, 27.0, 31.0, 10.0, 17.0, 26.0),
    "capacity": (0.75, 0.8, 0.85, 0.95, 1.05, 1.2, 1.25, 1.4, 0.45, 0.55, 0.7),
    "share": (0.05, 0.1, 0.1, 0.12, 0.12, 0.11, 0.1, 0.1, 0.05, 0.08, 0.07),
    "heating_limit": (13.0, 13.2, 13.4, 13.8, 14.3, 14.9, 15.0, 15.0, 13.1, 14.0, 15.0),
}
_DRAW_FACTORS = (0.4, 0.8, 1.2, 1.8, 1.0)
_FROM_AIR = (1.0,) * 8 + (0.1,) * 3 + (1.0,) * 4 + (0.1,)  # the houses, then the tanks
_DIRECT_SHARE = 0.45
# Stored heat leaks. Each share an hour is from a room (0), a tank (1), or at a steady COP (2).
_LEAKS = {0.002: 0, 0.01: 0, 0.02: 0, 0.04: 0, 0.08: 0, 0.015: 2, 0.006: 1, 0.003: 1, 0.007: 2}
_ROOM_C, _TANK_C, _TANK_HALF_BAND_K = 20.0, 62.5, 7.5
_TANK_MWH_PER_K, _TANK_MW, _TANK_LOSS_PER_HOUR = 0.349e-3, 3e-3, 0.0057


def _data_sheet_cop(lift_k: Tensor) -> Tensor:
    """An air-source pump's COP by Staffell et al. (2012)."""
    lift_k = lift_k.clamp(15.0, 90.0)
    return 6.81 + lift_k * (0.00063 * lift_k - 0.121)


def _marginal_cost(room: float, envelope: float, coupling: float) -> Tensor:
    """[hour of a price, hour t]: the change in each hour's heat if only hour t ends 1 K warmer."""
    fading, lag = envelope / (envelope + coupling + 0.6), torch.arange(72)[:, None] - torch.arange(48)
    echo = -coupling * (1 - fading) * 0.96 * fading ** lag.clamp(min=0) * (lag >= 0)
    return (echo + (room + coupling + _DIRECT_SHARE) * (lag == 0) - room * (lag == 1)) / (room + coupling)


class HeatPumps(Fleet):
    """The state is the rooms, the tanks, the envelopes, and each room's sum over the day so far.

    Plans are made at midnight for two days, so features follow the clock. Windows start a day ago.
    """

    centres_c: Tensor
    spreads_k: Tensor
    from_air: Tensor
    leaking: Tensor
    harmonics: Tensor
    hours: Tensor
    marginal_costs: Tensor
    is_day_sum: Tensor
    transition: Tensor
    heating: Tensor
    weather: Tensor
    per_kelvin: Tensor
    houses: Tensor
    band: Tensor

    def __init__(self, constants: Mapping[str, float]) -> None:
        super().__init__(constants)
        self.day, self.rooms, self.tanks = 24, len(_HOUSES["room"]), len(_DRAW_FACTORS)
        self.stores, states = self.rooms + self.tanks, 3 * self.rooms + self.tanks
        self.tolerance_k, self.tank_mw = float(constants.get("tolerance_k", 1)), _TANK_MW
        self.given_widths, self.action_widths = (
            [self.stores, states, states] + [self.stores] * 2,
            [self.stores],
        )
        self.sense_count, self.typical_error, self.level_weight = 2 * states, 0.1, 0.1
        self.log_houses = nn.Parameter(torch.zeros(len(_HOUSES), self.rooms))
        self.log_cop, self.slack = (
            nn.Parameter(torch.zeros(self.stores)),
            nn.Parameter(torch.zeros(2, self.stores)),
        )
        self.log_leaks = nn.Parameter(torch.tensor(list(_LEAKS)).log())
        self.draw_logits = nn.Parameter(torch.tensor(_DRAW_FACTORS).log())
        marginal = [_marginal_cost(*kind) for kind in ((35, 110, 25), (6, 45, 11))]
        buffers = {
            "centres_c": [_ROOM_C, _ROOM_C, _TANK_C],
            "spreads_k": [1.0, 1.0, _TANK_HALF_BAND_K],
            "from_air": _FROM_AIR,
            "leaking": list(_LEAKS.values()),
            "harmonics": torch.arange(1, 4) * 2 * math.pi / self.day,
            "hours": torch.arange(-self.day, 2 * self.day).float(),
            "marginal_costs": torch.stack(marginal, 2).flatten(1),
            "is_day_sum": (torch.arange(states) >= states - self.rooms).float(),
            "start": [0.0] * self.rooms + [-0.5] * self.tanks + [-0.7] * self.rooms + [0.0] * self.rooms,
            "from_levels": self._by_level(torch.ones(self.rooms), torch.ones(self.tanks)),
        }
        for name in ("transition", "heating", "weather", "per_kelvin", "houses", "band", "to_levels"):
            self.register_buffer(name, torch.zeros(1))
        for name, value in buffers.items():
            self.register_buffer(name, torch.as_tensor(value))
        self.refresh()

    def _by_level(self, rooms: Tensor, tanks: Tensor) -> Tensor:
        none = 0 * rooms
        rows = ([rooms, 0 * tanks, none, none], [none, 0 * tanks, rooms, none], [none, tanks, none, none])
        return torch.stack([torch.cat(row) for row in rows])

    def refresh(self) -> None:
        """state' = state · transition + (1, Ta, irradiance, draws) · weather + stores' rise · heating"""
        houses = torch.tensor(list(_HOUSES.values())) * (0.5 * self.log_houses).exp()
        room, envelope, k, gains, sun, flow_rise, capacity, share, limit = houses
        share, ones = share / share.sum(), torch.ones(self.tanks)
        g = 1 / (1 / (1 - _DIRECT_SHARE) - 1 / k.clamp(min=1.0))
        follows, own, outer = (part / (envelope + k + g) for part in (k, envelope, g))
        per_kelvin = room + _DIRECT_SHARE + k * (1 - follows)
        none, eye, zero = torch.zeros(self.rooms, self.tanks), torch.eye(self.rooms), 0 * room
        to_room = torch.cat([eye, none, follows.diag(), eye / 6], 1)
        to_tank = torch.cat([none.T, ones.diag(), none.T, none.T], 1)
        alone = torch.cat([0 * eye, none, eye, 0 * eye], 1)
        self.heating = torch.cat([to_room, to_tank])
        from_envelope = (k * own / per_kelvin)[:, None] * to_room + own[:, None] * alone
        rows = [(room / per_kelvin)[:, None] * to_room, (1 - _TANK_LOSS_PER_HOUR) * to_tank, from_envelope]
        self.transition = torch.cat([*rows, self.is_day_sum.diag()[-self.rooms :]])
        air = ((_DIRECT_SHARE + k * outer) / per_kelvin) @ to_room + outer @ alone
        cooling = -_TANK_LOSS_PER_HOUR * (_TANK_C - 15) / _TANK_HALF_BAND_K * ones @ to_tank
        draws = -self.tanks * self.draw_logits.softmax(0) / (_TANK_MWH_PER_K * _TANK_HALF_BAND_K) @ to_tank
        base = (gains / per_kelvin) @ to_room - _ROOM_C * air + cooling
        self.weather = torch.stack([base, air, (sun / per_kelvin) @ to_room, draws])
        self.per_kelvin = torch.cat(
            [share * per_kelvin, ones * _TANK_MWH_PER_K * _TANK_HALF_BAND_K / self.tanks]
        )
        self.houses = torch.stack([flow_rise, share * capacity / (share @ capacity), limit])
        width = torch.cat([zero + self.tolerance_k, ones])
        self.band = torch.stack([-width, width]) + 0.5 * self.slack
        self.to_levels = self._by_level(share, ones / self.tanks).T

    def size_mw(self, rows: Tensor) -> Tensor:
        """The heat lost at 4 K, which is of the order of the mean electric power."""
        return 4 * rows.narrow(-1, 4, 1)

    def relative(self, levels: Tensor, rows: Tensor) -> Tensor:
        return (levels - self.centres_c) / self.spreads_k

    def absolute(self, levels: Tensor, rows: Tensor) -> Tensor:
        return levels * self.spreads_k + self.centres_c

    def features(self, windows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        now, end = self.day, 2 * self.day
        row, air_c, weather = windows[:, now], windows[:, :, 1:2], windows[:, :end, 1:3]
        size, clock = self.size_mw(row).clamp(min=1e-9), row[:, 7:8]
        hour = (clock + self.hours)[:, :, None]
        begun = (hour >= 0).float()
        today, planned = (begun * (hour < self.day).float())[:, :end], begun * (hour < end).float()
        planned_c = (air_c * planned).sum(1) / end
        dearer, marginal = self._heat_prices(windows, today)
        hot_water, by_day = (
            windows[:, now:end, 3:4] / size[:, None],
            torch.cat([squash(30 * marginal), weather], 2),
        )
        cold = (17 - weather[:, now:, :1] - 0.012 * weather[:, now:, 1:]).relu()
        sequence = torch.cat([squash(50 * dearer[:, :, :2]), by_day[:, now:], hot_water, today[:, now:]], 2)
        ranks = torch.sigmoid(40 * (marginal[:, now : now + 1] - marginal)) * today
        angles, season = clock * self.harmonics, torch.sigmoid(5 * (self.houses[2] - planned_c))
        context = [
            season,
            planned_c,
            angles.sin(),
            angles.cos(),
            (clock == 23).float(),
            clock,
            row[:, 5:7] / size,
        ]
        context += [
            self._chances(dearer, torch.cat([hot_water, today[:, now:], cold], 2)),
            ranks[:, :now].sum(1),
            ranks[:, now:].sum(1),
        ]
        context += [(weather * today).sum(1), weather[:, :now].mean(1), by_day[:, now - 2 : now].flatten(1)]
        context += [squash(row[:, :1] / 30), (row[:, :1] < 0).float()]
        return sequence, torch.cat(context, 1), self._givens(row, season)

    def _heat_prices(self, windows: Tensor, today: Tensor) -> tuple[Tensor, Tensor]:
        """The log price of heat against now, for the room, the tank and a steady COP; and what a warmer
        hour costs a heavy and a light house more than in today's mean hour."""
        price, air_c = windows[:, :, :1].clamp(min=20.0), windows[:, :, 1:2]
        flows_c = torch.cat([28 + 0.7 * (15 - air_c).clamp(0.0, 27.0), torch.full_like(air_c, 60.0)], 2)
        heat = torch.cat([price / _data_sheet_cop(flows_c - air_c), price], 2)
        relative = heat / heat[:, self.day : self.day + 1]
        marginal = (relative[:, :, 0] @ self.marginal_costs).unflatten(1, (2 * self.day, 2))
        return relative[:, self.day : 2 * self.day].log(), marginal - (marginal * today).sum(
            1, keepdim=True
        ) / self.day

    def _chances(self, dearer: Tensor, needs: Tensor) -> Tensor:
        """For how much of each of the ``needs``, heat that is stored now beats buying it later."""
        margin = dearer[:, :, self.leaking] - self.log_leaks.exp() * self.hours[self.day : 2 * self.day, None]
        unbeaten = torch.exp(-60 * (-margin).relu().cumsum(1))
        covered = squash(unbeaten.transpose(1, 2) @ needs).flatten(1)
        return torch.cat([covered, squash(50 * margin[:, 1]), squash(50 * margin[:, 1:4].amin(1))], 1)

    def _givens(self, row: Tensor, season: Tensor) -> Tensor:
        """What carries over, the weather's drive, and each store's most rise and its power."""
        _, air_c, sun, draws, loss, connected, households, clock = row.split(1, 1)
        loss, households = loss.clamp(min=1e-9), households.clamp(min=1e-9)
        drive = torch.cat([torch.ones_like(sun), air_c, sun, draws / households], 1) @ self.weather
        flows_c = 25 + self.houses[0] * ((20 - air_c) / 32).clamp(0.0, 1.0)
        flows_c = torch.cat([flows_c, torch.full_like(flows_c[:, : self.tanks], 60.0)], 1)
        cop = _data_sheet_cop(flows_c - 4 - self.from_air * (air_c - 4)) * (0.3 * self.log_cop).exp()
        owners = torch.cat([loss.expand(-1, self.rooms), households.expand(-1, self.tanks)], 1)
        mw_per_rise, water_mw = (
            owners * self.per_kelvin / cop,
            torch.minimum(self.tank_mw * households, connected),
        )
        most_mw = torch.cat(
            [(connected - water_mw) * self.houses[1] * season, water_mw.expand(-1, self.tanks) / self.tanks],
            1,
        )
        kept = 1 - self.is_day_sum * (clock == 0).float()
        return torch.cat(
            [torch.zeros_like(cop), kept, drive, most_mw / mw_per_rise, mw_per_rise / (4 * loss)], 1
        )

    def sense(self, state: Tensor, givens: list[Tensor]) -> tuple[Tensor, Tensor]:
        """Beside the state, where it would drift without heat."""
        drifted = torch.addmm(givens[2], state * givens[1], self.transition)
        return torch.cat([state, drifted], 1).clamp(-3.0, 3.0), drifted

    def advance(
        self, actions: list[Tensor], state: Tensor, hint: Tensor, givens: list[Tensor]
    ) -> tuple[Tensor, Tensor]:
        free = hint[:, : self.stores]
        least = torch.minimum((self.band[0] - free).relu(), givens[3])
        most = torch.minimum((self.band[1] - free).relu(), givens[3])
        rise = least + actions[0].sigmoid() * (most - least)
        return (rise * givens[4]).sum(1, keepdim=True), torch.addmm(hint, rise, self.heating)

    def power_mw(self, outcome: Tensor, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        connected = rows.narrow(-1, 5, 1)
        return outcome * self.size_mw(rows), torch.zeros_like(connected), connected
