"""The equations of ``statement`` as matrices, in as few rows as will do, and without binaries."""

from typing import NamedTuple

import numpy as np

from micromodels.household.matrices import Choice, Linear, Matrices, Numbers
from micromodels.household.window import Heat, Store, Window
from micromodels.timeseries import Floats

_FAR_K = 1e3  # bounds on all columns spare the dual simplex its first phase


class Programme(NamedTuple):
    matrices: Matrices
    series: dict[str, Linear]
    choices: list[Choice]

    def plan(self, x: Floats) -> dict[str, Floats]:
        return {name: linear.value(x) for name, linear in self.series.items()}


def programme(window: Window) -> Programme:
    built = Programme(Matrices(len(window.meter.load_kw)), {}, [])
    for name, store in window.stores.items():
        _store(built, name, store, window.meter.bought_eur_per_kw)
    if window.heat:
        _house(built, window.heat)
        _tank(built, window.heat)
    _meter(built, window)
    return built


def _store(built: Programme, name: str, store: Store, price: Floats) -> None:
    """The level is a column above its wanted floor, less one that pays for being short."""
    lp, floor = built.matrices, store.wanted_kwh.clip(store.lowest_kwh, store.highest_kwh)
    left_eur = np.zeros(lp.steps)
    left_eur[-1] = store.end_eur_per_kwh
    charge = lp.flow(f"{name}.in", store.most_in_kw, store.in_eur_per_kw)
    discharge = lp.flow(f"{name}.out", store.most_out_kw, store.out_eur_per_kw)
    lack = lp.flow(f"{name}.lack", store.most_lack_kwh, store.lack_eur_per_kwh)
    stored = lp.variable(f"{name}.stored", floor, store.highest_kwh, -left_eur)
    stored -= lp.flow(f"{name}.short", floor - store.lowest_kwh, store.short_eur_per_kwh + left_eur)
    move = charge * store.kwh_per_kw_in - discharge * store.kwh_per_kw_out + lack - store.drain_kwh
    lp.require(name, 0.0, stored - stored.before(store.initial_kwh) - move, 0.0)
    series = {"in": charge, "out": discharge, "stored": stored, "lack": lack}
    built.series.update({f"{name}.{key}": each for key, each in series.items()})
    if charge.terms and discharge.terms:
        built.choices.append(Choice(charge, store.most_in_kw, discharge, store.most_out_kw, price < 0))
    if charge.terms and (least_kw := store.least_in_kw):
        below = charge * -1.0 + least_kw
        built.choices.append(Choice(charge, store.most_in_kw, below, least_kw, store.most_in_kw > 0, True))


def _within(lp: Matrices, name: str, low: Floats, high: Floats, eur_per_k: Numbers) -> Linear:
    """A temperature that pays for leaving its band."""
    over, under = (lp.variable(f"{name}.{side}", 0.0, _FAR_K, eur_per_k) for side in ("over", "under"))
    return lp.variable(name, low, high) + over - under


def _house(built: Programme, heat: Heat) -> None:
    lp, (plant, terms, _), hours = built.matrices, heat, heat.plant.step_h
    space = built.series["space"] = lp.flow("space", terms.space_max_kw, hours * terms.tie_break_eur_per_kwh)
    if not space.terms:
        return
    room = _within(lp, "room", terms.indoor_min_c, terms.indoor_max_c, hours * terms.discomfort_eur_per_kh)
    others = ("envelope", "floor") if plant.house.heat_gain_k_per_kw[2] else ("envelope",)
    nodes = [room, *(lp.variable(name, -_FAR_K, _FAR_K) for name in others)]
    earlier = [node.before(start_c) for node, start_c in zip(nodes, terms.house_start_c, strict=False)]
    for k, node in enumerate(nodes):
        kept = sum(
            (each * share for each, share in zip(earlier, plant.house.transition[k], strict=False)), Linear()
        )
        heated = space * (terms.space_cop * plant.house.heat_gain_k_per_kw[k])
        lp.require(f"node {k}", 0.0, node - kept - heated - terms.house_drive_k[:, k], 0.0)
    over, under = (
        lp.variable(side, 0.0, _FAR_K * lp.steps, terms.day_penalty_eur_per_kh, len(terms.day_stops))
        for side in ("day.over", "day.under")
    )
    lp.require_sums("day", terms.day_stops, room * hours, under - over, terms.day_target_kh)


def _tank(built: Programme, heat: Heat) -> None:
    lp, (plant, terms, _), hours = built.matrices, heat, heat.plant.step_h
    water = built.series["water"] = lp.flow("water", terms.water_max_kw, hours * terms.tie_break_eur_per_kwh)
    tank = _within(lp, "tank", terms.tank_min_c, terms.tank_max_c, hours * terms.discomfort_eur_per_kh)
    heated = water * (plant.tank.gain_k_per_kw * terms.water_cop) + terms.tank_drive_k
    lp.require("tank", 0.0, tank - tank.before(terms.tank_start_c) * plant.tank.decay - heated, 0.0)


def _meter(built: Programme, window: Window) -> None:
    lp, flows, meter = built.matrices, built.series, window.meter
    bought = flows["bought"] = lp.variable("bought", 0.0, meter.most_bought_kw, meter.bought_eur_per_kw)
    sold = flows["sold"] = lp.flow("sold", meter.most_sold_kw, meter.sold_eur_per_kw)
    pv = lp.flow("curtailed", meter.pv_kw, meter.curtailed_eur_per_kw) * -1.0 + meter.pv_kw
    unmet = lp.flow("unmet", meter.most_unmet_kw, meter.unmet_eur_per_kw)
    taken = [f"{name}.in" for name in window.stores if name != "battery"] + ["space", "water"]
    demand = sum((flows[name] for name in taken if name in flows), Linear((), meter.thermostat_kw))
    given = sum((flows[f"{name}.out"] for name in window.stores), Linear())
    devices = demand + flows.get("battery.in", 0.0) - given
    lp.require("meter", meter.load_kw, bought - sold + unmet + pv - devices, meter.load_kw)
    if sold.terms:
        pays = meter.bought_eur_per_kw + meter.sold_eur_per_kw < 0
        built.choices.append(Choice(bought, meter.most_bought_kw, sold, meter.most_sold_kw, pays))
    if np.isfinite(meter.most_devices_kw).any():
        lp.require("dimming", -np.inf, devices, meter.most_devices_kw)
    if not meter.grid_charging:
        lp.require("own charging", -np.inf, bought - demand, meter.load_kw)
    if meter.inverter_kw is not None:
        through = pv - flows["battery.in"] + flows["battery.out"]
        lp.require("inverter", -meter.inverter_kw, through, meter.inverter_kw)
    if meter.peak_eur_per_kw:
        so_far_kw, most_kw = meter.peak_so_far_kw, meter.peak_so_far_kw + meter.most_bought_kw.max()
        ((peaks, _),) = lp.variable("peak", so_far_kw, most_kw, meter.peak_eur_per_kw, len(so_far_kw)).terms
        lp.require("peak", -np.inf, bought - Linear(((peaks[meter.month], 1.0),)), 0.0)
    _no_export(built, window, demand, given)


def _no_export(built: Programme, window: Window, demand: Linear, given: Linear) -> None:
    """The limit on sales holds back a single store. Among several, each needs a row of its own."""
    meter = window.meter
    spare = given - demand + (meter.pv_kw - meter.load_kw)
    for name, store in window.stores.items():
        if (discharge := built.series[f"{name}.out"]).terms and not store.may_export:
            most_kw = np.maximum(meter.most_spare_kw - store.most_out_kw, 0.0)
            built.choices.append(Choice(discharge, store.most_out_kw, spare, most_kw))
            if len(given.terms) > 1:
                deficit_kw = np.maximum(meter.load_kw - meter.pv_kw, 0.0)
                built.matrices.require(f"{name}.export", -np.inf, discharge - demand, deficit_kw)
