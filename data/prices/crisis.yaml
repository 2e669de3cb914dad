# Synthetic prices of a fuel crisis such as 2022: high, widely spread, and changing from month to month.
# Assumed, not fitted: the system of volatile with a little less wind and sun, and far dearer fuel.
# docs/models/prices.md explains the fields.
level_eur_per_mwh: 235  # the price at 35 GW of residual load
wind_gw: 50
solar_gw: 37
slope_per_gw: 0.022
must_run_gw: 4  # prices are negative below this
knee_gw: 24  # from price 0 up to the merit order
surplus_eur_per_mwh: 8  # the fall 10 GW below must-run
scarcity_gw: 51.9  # a premium is paid above this
scarcity_premium: 0.05  # 10 GW further up, as a share of the level
peak_weight: 0.4  # how much more a short peak or dip counts
summer_outage_gw: 6
spike_sigma: 0.8  # how much the tails differ from day to day
slow_noise_gw: 2.5
fast_noise_gw: 1.7
fuel_sigma: 0.4  # how far fuel costs wander
hourly_premium_gw:  # from 0:00 and from 12:00
  [1.4, 1.6, 1.9, 1.0, 0.3, -0.4, -0.9, -0.5, -0.4, -0.8, -1.4, -1.4,
   -1.1, -0.7, -0.2, 0.0, -0.2, -0.4, -0.3, 0.7, 0.7, -0.4, 0.7, 0.7]
