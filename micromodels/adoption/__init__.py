"""Who owns which technology, when, and how large.

See docs/models/adoption.md and docs/models/investment.md.
"""

from micromodels.adoption.bass import BassCurve, fit_bass
from micromodels.adoption.diffusion import Diffusion, Market, adopters, adoption_paths, backtest
from micromodels.adoption.household_types import HouseholdType
from micromodels.adoption.investment import Finance, best_system, net_present_values, sensitivity
from micromodels.adoption.latent_classes import Clustering, SurveyTypes, survey_types
from micromodels.adoption.policies import consistent_packages
from micromodels.adoption.sizing import Catalogue, Operation, yearly_savings

__all__ = [
    "BassCurve",
    "Catalogue",
    "Clustering",
    "Diffusion",
    "Finance",
    "HouseholdType",
    "Market",
    "Operation",
    "SurveyTypes",
    "adopters",
    "adoption_paths",
    "backtest",
    "best_system",
    "consistent_packages",
    "fit_bass",
    "net_present_values",
    "sensitivity",
    "survey_types",
    "yearly_savings",
]
