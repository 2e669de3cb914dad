"""The fleets' flexibility as loads, stores and links, for another model's own optimisation."""
