"""What is known of each fleet before any data: its features, its energy balance and its limits.

A fleet is a ``torch.nn.Module``, so that it is exported with the network. Its few parameters are physical
ones, which training refines. The network only chooses actions, and no action can break a balance.
"""

from surrogates.fleets.base import Fleet
from surrogates.fleets.ev import Vehicles
from surrogates.fleets.heat_pump import HeatPumps
from surrogates.fleets.pv_battery import Batteries

FLEETS: dict[str, type[Fleet]] = {"pv_battery": Batteries, "heat_pump": HeatPumps, "ev": Vehicles}
