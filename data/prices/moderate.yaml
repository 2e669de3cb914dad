# Synthetic prices between calm and volatile. Assumed: each field is the mean of those two.
# docs/models/prices.md explains the fields.
level_eur_per_mwh: 66.8  # the price at 35 GW of residual load
wind_gw: 42.5
solar_gw: 34.4
slope_per_gw: 0.0242
must_run_gw: 14.3  # prices are negative below this
knee_gw: 11.5  # from price 0 up to the merit order
surplus_eur_per_mwh: 18.8  # the fall 10 GW below must-run
scarcity_gw: 54  # a premium is paid above this
scarcity_premium: 0.157  # 10 GW further up, as a share of the level
peak_weight: 0.474  # how much more a short peak or dip counts
summer_outage_gw: 4.91
spike_sigma: 1.03  # how much the tails differ from day to day
slow_noise_gw: 2.74
fast_noise_gw: 1.93
fuel_sigma: 0.133  # how far fuel costs wander
hourly_premium_gw:  # from 0:00 and from 12:00
  [1.4, 1.6, 1.9, 1.0, 0.3, -0.4, -0.9, -0.5, -0.4, -0.8, -1.4, -1.4,
   -1.1, -0.7, -0.2, 0.0, -0.2, -0.4, -0.3, 0.7, 0.7, -0.4, 0.7, 0.7]
