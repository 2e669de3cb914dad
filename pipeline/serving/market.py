"""The least market that AMIRIS needs around the fleets: four agents, and the contracts of all.

Demand is flat, and supply is a staircase whose middle step costs the case's wholesale price. AMIRIS's
forecaster clears without the fleets, so they plan on that price, and their bids then move it along the steps.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from micromodels.timeseries import Floats
from surrogates.server.clock import STEPS_PER_HOUR

Entry = dict[str, Any]
Write = Callable[[str, Floats], str]
"""Writes an hourly series under a name, and gives the path that a scenario refers to it by."""

_EXCHANGE, _FORECASTER, _DEMAND, _SUPPLY = 1, 2, 3, 4
_LOWEST_BID_EUR_PER_MWH, _HIGHEST_BID_EUR_PER_MWH = -500.0, 4000.0  # AMIRIS's limits

# Assumed: about Germany's mean load, and a price that rises by 2 EUR/MWh for each GW.
_DEMAND_MW = 60_000.0
_STEP_MW, _STEP_EUR_PER_MWH, _STEPS_EACH_WAY = 5000.0, 10.0, 6
_LAST_STEP_MW = 1e6  # so that no fleet is ever left short


def market_agents(wholesale_eur_per_mwh: Floats, forecast_hours: int, write: Write) -> list[Entry]:
    clearing = {"DistributionMethod": "SAME_SHARES"}
    load = {"DemandSeries": _DEMAND_MW, "ValueOfLostLoad": _HIGHEST_BID_EUR_PER_MWH}
    return [
        agent("DayAheadMarketSingleZone", _EXCHANGE, Clearing=clearing, GateClosureInfoOffsetInSeconds=31),
        agent("PriceForecaster", _FORECASTER, Clearing=clearing, ForecastPeriodInHours=forecast_hours),
        agent("DemandTrader", _DEMAND, Loads=[load]),
        agent("ImportTrader", _SUPPLY, Imports=_merit_order(wholesale_eur_per_mwh, write)),
    ]


def agent(kind: str, agent_id: int, **attributes: Any) -> Entry:
    return {"Type": kind, "Id": agent_id, "Attributes": attributes}


def _merit_order(wholesale_eur_per_mwh: Floats, write: Write) -> list[Entry]:
    steps = np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1)
    sizes_mw = np.full(len(steps), _STEP_MW)
    sizes_mw[[0, -1]] = _DEMAND_MW - (_STEPS_EACH_WAY - 0.5) * _STEP_MW, _LAST_STEP_MW
    costs = (wholesale_eur_per_mwh + _STEP_EUR_PER_MWH * steps[:, None]).clip(
        _LOWEST_BID_EUR_PER_MWH, _HIGHEST_BID_EUR_PER_MWH
    )
    return [
        {"AvailableEnergyForImport": float(mw), "ImportCostInEURperMWH": write(f"step_{number:02}", cost)}
        for number, (mw, cost) in enumerate(zip(sizes_mw, costs, strict=True), 1)
    ]


def contracts(fleet_ids: Sequence[int]) -> list[Entry]:
    """Each is fulfilled hourly, so many seconds from the start of the traded hour."""
    fleets, others = list(fleet_ids), [_DEMAND, _SUPPLY]
    deliveries = [
        ("GateClosureInfo", _EXCHANGE, [_FORECASTER, *others, *fleets], -30),
        ("ForecastRequest", _FORECASTER, others, -26),
        ("BidsForecast", others, _FORECASTER, -21),
        ("PriceForecastRequest", fleets, _FORECASTER, -21),
        ("PriceForecast", _FORECASTER, fleets, -19),
        ("Bids", others + fleets, _EXCHANGE, 0),
        ("Awards", _EXCHANGE, others + fleets, 4),
    ]
    return [
        {
            "SenderId": senders,
            "ReceiverId": receivers,
            "ProductName": product,
            "FirstDeliveryTime": seconds,
            "DeliveryIntervalInSteps": STEPS_PER_HOUR,
        }
        for product, senders, receivers, seconds in deliveries
    ]
