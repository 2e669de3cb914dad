"""From a case to a fleet: weather and prices, households, the tariff, dispatch, sums and learning."""
