# Synthetic prices like those of 2019: cheap fuel, a night valley, short negative spells on windy days.
# Fitted to that year (Fraunhofer ISE Energy-Charts) with the weather of Potsdam.
# docs/models/prices.md explains the fields.
level_eur_per_mwh: 31.5  # the price at 35 GW of residual load
wind_gw: 31
solar_gw: 25.3
slope_per_gw: 0.0259
must_run_gw: 21.3  # prices are negative below this
knee_gw: 5.49  # from price 0 up to the merit order
surplus_eur_per_mwh: 20.9  # the fall 10 GW below must-run
scarcity_gw: 56  # a premium is paid above this
scarcity_premium: 0.226  # 10 GW further up, as a share of the level
peak_weight: 0.386  # how much more a short peak or dip counts
summer_outage_gw: 7.05
spike_sigma: 0.868  # how much the tails differ from day to day
slow_noise_gw: 3.72
fast_noise_gw: 1.9
fuel_sigma: 0.116  # how far fuel costs wander
hourly_premium_gw:  # from 0:00 and from 12:00
  [1.3, 1.5, 1.7, 1.2, 0.5, 0.1, -0.3, 0.4, 0.5, 0.2, -0.9, -1.3,
   -1.7, -1.5, -1.2, -1.1, -1.3, -0.8, -0.5, 0.4, 0.8, -0.1, 1.1, 0.8]
