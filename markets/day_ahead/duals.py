"""What one more MW of each technology would save, read from prices alone."""

import numpy as np
import pandas as pd

from markets.day_ahead.merit_order import Blocks, availability, mean_of_the_day
from markets.day_ahead.stores import take_prices
from markets.day_ahead.system import PowerSystem
from micromodels.timeseries import Floats, columns, step_hours

_NOISE_EUR_PER_MWH = 1e-9


def capacity_duals(frame: pd.DataFrame, system: PowerSystem) -> pd.DataFrame:
    """EUR per MW installed, by step and technology, after section 6.3 of the En4U report (Frey et al. 2025).

        μ = availability (λ - G)   for a block that runs at its limit, and 0 for any other

    λ is the price and G the marginal cost. A buyer's μ is G - λ while it buys, and a store's is the profit
    of trading at λ. Where all bids are marginal costs, -Σ μ is the slope of the system cost in the capacity.

    The part of λ that pays for ramping is left out, since more plants spare no ramp. Plants that bid at most
    zero change what the others must ramp, so they forgo only its mean of the day.

    Args:
        frame: ``price_eur_per_mwh`` from any market, and the plants' profiles. Fuel prices and
            ``ramp_eur_per_mwh`` are used where it has them, as the steps of a ``Clearing`` do.
        system: The technologies. Their capacities do not matter, and may be 0.

    Returns:
        EUR per MW in each step, with a column for each plant and store.

    Raises:
        InputError: A column is missing or holds no number, or the steps are irregular.
    """
    (price,), hours = columns(frame, ["price_eur_per_mwh"]), step_hours(frame.index)
    ramp = columns(frame, ["ramp_eur_per_mwh"])[0] if "ramp_eur_per_mwh" in frame else np.zeros(len(frame))
    plants = availability(frame, system) * _margins_eur_per_mwh(price, ramp, Blocks.of(frame, system), hours)
    stores = [-price * take_prices(price, store, hours) for store in system.stores.values()]
    duals = hours * np.column_stack([plants, *stores]) + 0.0
    return pd.DataFrame(duals, frame.index, [*system.plants, *system.stores])


def _margins_eur_per_mwh(price: Floats, ramp: Floats, blocks: Blocks, hours: float) -> Floats:
    sign, without_ramp = np.where(blocks.buys, -1.0, 1.0), (price - ramp)[:, None]
    at_limit = sign * (without_ramp - blocks.bid_eur_per_mwh) > _NOISE_EUR_PER_MWH
    spared = (ramp - mean_of_the_day(ramp, hours)) * (price > 0)
    worth = without_ramp + spared[:, None] * (blocks.bid_eur_per_mwh <= 0)
    return blocks.by_plant(at_limit * (worth - blocks.cost_eur_per_mwh) * (sign * blocks.share))
