# Synthetic prices of a sunny future: long midday valleys, many negative hours, spikes on calm evenings.
# Assumed, not fitted: the system of volatile with more sun and wind and fewer thermal plants.
# docs/models/prices.md explains the fields.
level_eur_per_mwh: 92  # the price at 35 GW of residual load
wind_gw: 64
solar_gw: 72
slope_per_gw: 0.018
must_run_gw: 3  # prices are negative below this
knee_gw: 20  # from price 0 up to the merit order
surplus_eur_per_mwh: 6  # the fall 10 GW below must-run
scarcity_gw: 43  # a premium is paid above this
scarcity_premium: 0.2  # 10 GW further up, as a share of the level
peak_weight: 0.65  # how much more a short peak or dip counts
summer_outage_gw: 2.77
spike_sigma: 1.2  # how much the tails differ from day to day
slow_noise_gw: 2.5
fast_noise_gw: 1.96
fuel_sigma: 0.18  # how far fuel costs wander
hourly_premium_gw:  # from 0:00 and from 12:00
  [1.5, 1.6, 2.0, 0.8, 0.1, -0.9, -1.5, -1.4, -1.4, -1.8, -1.9, -1.5,
   -0.5, 0.1, 0.8, 1.2, 1.0, 0.0, -0.1, 1.0, 0.6, -0.7, 0.3, 0.5]
