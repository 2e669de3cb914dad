"""What a household pays and earns, and what the grid operator may limit. See docs/models/tariffs.md."""

from micromodels.tariff.billing import retail_prices, yearly_parts_eur
from micromodels.tariff.components import Component, FeedIn
from micromodels.tariff.dimming import Dimming, dimming_limit_kw, grid_limit_kw, is_controllable
from micromodels.tariff.modules import Module1, Module2, Module3
from micromodels.tariff.periods import Rate
from micromodels.tariff.settings import Tariff

__all__ = [
    "Component",
    "Dimming",
    "FeedIn",
    "Module1",
    "Module2",
    "Module3",
    "Rate",
    "Tariff",
    "dimming_limit_kw",
    "grid_limit_kw",
    "is_controllable",
    "retail_prices",
    "yearly_parts_eur",
]
