# Synthetic prices like those of 2023: dear fuel, a deep midday valley, tall evening peaks.
# Fitted to that year (Fraunhofer ISE Energy-Charts) with the weather of Aachen.
# docs/models/prices.md explains the fields.
level_eur_per_mwh: 102  # the price at 35 GW of residual load
wind_gw: 54
solar_gw: 43.4
slope_per_gw: 0.0225
must_run_gw: 7.38  # prices are negative below this
knee_gw: 17.6  # from price 0 up to the merit order
surplus_eur_per_mwh: 16.7  # the fall 10 GW below must-run
scarcity_gw: 51.9  # a premium is paid above this
scarcity_premium: 0.0871  # 10 GW further up, as a share of the level
peak_weight: 0.562  # how much more a short peak or dip counts
summer_outage_gw: 2.77
spike_sigma: 1.2  # how much the tails differ from day to day
slow_noise_gw: 1.76
fast_noise_gw: 1.96
fuel_sigma: 0.15  # how far fuel costs wander
hourly_premium_gw:  # from 0:00 and from 12:00
  [1.5, 1.6, 2.0, 0.8, 0.1, -0.9, -1.5, -1.4, -1.4, -1.8, -1.9, -1.5,
   -0.5, 0.1, 0.8, 1.2, 1.0, 0.0, -0.1, 1.0, 0.6, -0.7, 0.3, 0.5]
