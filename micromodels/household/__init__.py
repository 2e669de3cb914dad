"""PV, battery, heat pump and cars behind one meter. The equations stand in ``statement``."""

from micromodels.household.model import inflexible, optimise
from micromodels.household.planner import Progress
from micromodels.household.settings import Household

__all__ = ["Household", "Progress", "inflexible", "optimise"]
