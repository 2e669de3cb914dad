# Described in docs/models/trading.md. The seed, the sites and the workers are those of the main params.yaml.
format_version: 1

# All prices and loads here are SYNTHETIC. For real ones, put the files into data/raw and name them, such as:
#   test: {prices: data/raw/smard_2024.csv, first_day: "2024-02-01"}
# The sections battery, forecast, peak_shaving, day_ahead and learning are in the API reference. The other keys:
#   site: none, load (times load_factor, with no export), or a solar or wind park of park_kw (with no import)
#   step_minutes: that of the prices if unset
#   seeds: how many runs; a seed draws the forecast errors and the training
#   test, train: the traded and the training period, each with
#     prices, and history for the file just before it; a YAML file is a scenario, generated for calendar_year
#     load: Germany's, generated from the weather, if unset
#     weather, and wind_height_m for where its wind was measured: 10 if unset, and 2 in NSRDB files
#     first_day, last_day; price_options, load_options and weather_options for what the files do not say
backtests:
  day_ahead:  # 40 MWh at a C-rate of 0.5
    battery:
      capacity_kwh: 40000
      power_kw: 20000
      power_side: cells
      min_level: 0.2
      initial_kwh: 20000
      cycles_per_day: 2
      cycle_cost_eur: 1500
      cycle_cost: variable  # or fixed
    strategies: [day-ahead-known, day-ahead, mpc, percentile]
    test: {prices: data/prices/volatile.yaml}

  arbitrage:  # the battery and the forecast of Feng (2026)
    battery: &small
      capacity_kwh: 50
      power_kw: 10
      initial_kwh: 25
      cycle_cost_eur: 0.05
      health_loss_per_cycle: 0.005
      depth_exponent: 1  # above 1, deep cycles wear more than shallow ones
    forecast: &three_hours {hours: 3, price_error: [0.01, 0.06], power_error: [0.005, 0.02], growth: sqrt}
    step_minutes: 15
    strategies: [mpc, mpc-short, day-ahead-known, day-ahead, percentile, dqn, qr-dqn, td3]
    seeds: 1
    train: &earlier {prices: data/prices/volatile.yaml, calendar_year: 2029, first_day: "2029-11-01", last_day: "2029-11-30"}
    test: &week {prices: data/prices/volatile.yaml, weather: data/weather/muenster_tmy.yaml, first_day: "2030-11-01", last_day: "2030-11-07"}

  peak_shaving:  # the same, behind Germany's load scaled to about 6 kW
    battery: *small
    forecast: *three_hours
    site: load
    load_factor: 0.0000001
    peak_shaving: {penalty_factor: 5, counts_charging: true}
    learning: {discount_hours: 8}
    step_minutes: 15
    strategies: [mpc, mpc-short, peak-rule, percentile, dqn, qr-dqn, td3]
    seeds: 1
    train: *earlier
    test: *week

  solar_park: &park  # 1 MW that rents the storage of Zhou, Henni and Staudt (2022)
    site: solar
    park_kw: 1000
    battery:
      capacity_kwh: 3000
      power_kw: 450
      power_side: cells
      min_level: 0.1
      max_level: 0.9
      charge_efficiency: 0.9
      discharge_efficiency: 0.9
      fee_eur_per_mwh: 10
    forecast: {hours: 0, present_price_error: 0.05}  # they look no further either; the error is assumed
    learning: {actions: relative, invalid_penalty_eur: 30, discount_hours: 12, memory_days: 7}
    strategies: [day-ahead-known, mpc, day-ahead, dqn]
    seeds: 1
    train: {prices: data/prices/calm.yaml, weather: data/weather/muenster_try.yaml, calendar_year: 2029}
    test: {prices: data/prices/calm.yaml, weather: data/weather/muenster_tmy.yaml}

  wind_park:
    <<: *park
    site: wind

# Wind power with storage, sold ahead of delivery; see docs/models/wind-storage.md. The processes are fitted to
# `prices` and `weather`. For real ones, name files in data/raw. The sections plant, market, learning and grid are
# in the API reference. The other keys:
#   price_options, weather_options, wind_height_m: as above
#   first_day, last_day: of the replay, by default the middle and the end; nothing after last_day is used
#   days, courses: the length and the number of the simulated courses, which all policies share
#   policies: profits are also given as differences from the first
#   variants: adp again, with some keys of plant or learning changed
wind_storage:
  intraday:
    prices: data/prices/volatile.yaml
    weather: data/weather/kiel_try.yaml
    plant: {wind_mw: 3, hub_height_m: 99.5, grid_mw: 5, battery_mwh: 2.5, round_trip_efficiency: 0.9}
    market: {step_minutes: 15, lead_steps: 3, penalty_factor: 2}  # the penalty and grid_mw are assumed
    days: 1
    courses: 2000
    policies: [adp, recursion, certainty-equivalent, expected-value]
    learning: {fit: l2, sampling: sobol, pairs: 128, replications: 4, iterations: 2}
    grid: {prices: 9, winds: 15, sales: 6, levels: 16}
    variants:
      l1: {learning: {fit: l1}}
      weighted_l2: {learning: {fit: weighted_l2}}
      weighted_l1: {learning: {fit: weighted_l1}}
      ocba_l2: {learning: {fit: ocba_l2}}
      ocba_l1: {learning: {fit: ocba_l1}}
      random_sampling: {learning: {sampling: random}}
      no_storage: {plant: {battery_mwh: 0}}

  hydrogen:
    prices: data/prices/calm.yaml
    weather: data/weather/kiel_try.yaml
    plant:
      wind_mw: 20
      battery_mwh: 50
      round_trip_efficiency: 0.9
      self_discharge_per_day: 0.2
      tank_mwh: 450
      electrolyser_efficiency: 0.7  # an assumed split of the round trip's 35 %
      fuel_cell_efficiency: 0.5
      electrolyser_mw: 10  # assumed, like the next two
      fuel_cell_mw: 10
      grid_mw: 20
    market: {step_minutes: 60, lead_steps: 24, penalty_eur_per_mwh: 83.33, penalty_factor: 0, hydrogen_eur_per_mwh: 20}
    days: 365
    courses: 10
    policies: [adp, certainty-equivalent, expected-value]
    learning: {iterations: 2}
    variants:
      battery_only: {plant: {tank_mwh: 0, electrolyser_mw: 0, fuel_cell_mw: 0}}
      hydrogen_only: {plant: {battery_mwh: 0}}
      no_storage: {plant: {battery_mwh: 0, tank_mwh: 0, electrolyser_mw: 0, fuel_cell_mw: 0}}
