# The main job. DVC does not follow imports, so each stage names the folders of the code that it executes.
# tests/pipeline/test_dependencies.py traces the stages, and fails where one is missing.
stages:
  check:
    desc: Validate the params and tables before any work starts
    cmd: hausflex stage check
    deps:
      - params.yaml
      - data/adoption_history.csv
      - data/buildings.csv
      - data/driving_patterns.csv
      - data/household_types.csv
      - data/prices
      - data/technology_costs.csv
      - markets/prices.py
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/stages/check.py
      - surrogates
    outs:
      - results/checked.txt
      - results/settings/dynamic_share.txt
      - results/settings/stratified.txt

  inputs:
    foreach: ${cases}
    do:
      desc: Weather, PV yield, facade irradiance and wholesale prices of one case
      cmd: hausflex stage inputs "${key}"
      deps:
        - results/checked.txt
        - ${item.weather}
        - ${item.prices}
        - markets/prices.py
        - markets/residual_load.py
        - micromodels/buffers.py
        - micromodels/compiling.py
        - micromodels/lanes.py
        - micromodels/parameters.py
        - micromodels/profiles
        - micromodels/seeding.py
        - micromodels/timeseries.py
        - micromodels/units.py
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/stages/inputs.py
      params:
        - cases.${key}
        - pv_array
        - seed
        - sites
      outs:
        - results/inputs/${key}.parquet

  profile:
    foreach: ${profiles}
    do:
      desc: One of your own load, hot-water or driving profiles
      cmd: hausflex stage profile "${key}"
      deps:
        - results/checked.txt
        - ${item.file}
        - micromodels/buffers.py
        - micromodels/compiling.py
        - micromodels/lanes.py
        - micromodels/parameters.py
        - micromodels/profiles
        - micromodels/seeding.py
        - micromodels/spread.py
        - micromodels/timeseries.py
        - micromodels/units.py
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/stages/profile.py
      params:
        - ev.consumption_kwh_per_100km
        - profiles.${key}
        - seed
      outs:
        - results/inputs/profiles/${key}.parquet

  adoption:
    desc: Diffusion scenarios, their backtest, and adopters by year and household type
    cmd: hausflex stage adoption
    deps:
      - results/checked.txt
      - data/adoption_history.csv
      - data/household_types.csv
      - micromodels/adoption
      - micromodels/heat_pump/building_table.py
      - micromodels/parameters.py
      - micromodels/seeding.py
      - micromodels/timeseries.py
      - micromodels/units.py
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/stages/adoption.py
    params:
      - adoption
      - seed
    outs:
      - results/adoption

  investment:
    desc: The value of every size of PV and battery, and the size that each type owns
    cmd: hausflex stage investment
    deps:
      - results/checked.txt
      - ${investment.weather}
      - ${investment.prices}
      - data/driving_patterns.csv
      - data/household_types.csv
      - data/technology_costs.csv
      - markets/prices.py
      - markets/residual_load.py
      - micromodels/adoption
      - micromodels/ev
      - micromodels/heat_pump/building_table.py
      - micromodels/parameters.py
      - micromodels/profiles
      - micromodels/pv_battery
      - micromodels/buffers.py
      - micromodels/compiling.py
      - micromodels/lanes.py
      - micromodels/seeding.py
      - micromodels/solving.py
      - micromodels/spread.py
      - micromodels/storage
      - micromodels/tariff
      - micromodels/timeseries.py
      - micromodels/units.py
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/stages/investment.py
    params:
      - ev.consumption_kwh_per_100km
      - ev.vehicle
      - investment
      - pv_array
      - pv_battery.battery_export
      - pv_battery.charge_efficiency
      - pv_battery.discharge_efficiency
      - pv_battery.energy_to_power_hours
      - pv_battery.grid_charging
      - pv_battery.wear_eur_per_kwh
      - seed
    outs:
      - results/investment/sensitivity.parquet
      - results/investment/sizes.parquet
      - results/investment/values.parquet

  dispatch:
    foreach:
      pv_battery: {table: results/investment/sizes.parquet}
      heat_pump: {table: data/buildings.csv}
      ev: {table: data/driving_patterns.csv}
    do:
      desc: Every household's schedule in every case, kept as a mean per type
      cmd: hausflex stage dispatch ${key}
      deps:
        - results/inputs
        - results/settings/stratified.txt
        - data/household_types.csv
        - ${item.table}
        - micromodels/${key}
        - micromodels/adoption
        - micromodels/heat_pump/building.py
        - micromodels/heat_pump/building_table.py
        - micromodels/parameters.py
        - micromodels/profiles
        - micromodels/pv_battery/battery.py
        - micromodels/buffers.py
        - micromodels/compiling.py
        - micromodels/lanes.py
        - micromodels/seeding.py
        - micromodels/solving.py
        - micromodels/spread.py
        - micromodels/storage
        - micromodels/tariff
        - micromodels/timeseries.py
        - micromodels/units.py
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/stages/dispatch.py
      params:
        - ${key}
        - cases
        - profiles
        - pv_array
        - seed
        - tariff
      outs:
        - results/dispatch/${key}
        - results/households/${key}.parquet

  aggregate:
    desc: The fleets of the scenario year
    cmd: hausflex stage aggregate
    deps:
      - results/adoption/adopters.parquet
      - results/dispatch
      - results/settings/dynamic_share.txt
      - results/households
      - results/inputs
      - micromodels/parameters.py
      - micromodels/timeseries.py
      - micromodels/units.py
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/stages/aggregate.py
      - surrogates/inputs.py
    params:
      - cases
      - scenario_year
      - sites
    outs:
      - results/examples
      - results/fleets
    metrics:
      - results/metrics/fleets.json

  train:
    foreach: [pv_battery, heat_pump, ev]
    do:
      desc: One surrogate, under cross-validation
      cmd: hausflex stage train ${item}
      deps:
        - results/adoption/adopters.parquet
        - results/dispatch/${item}
        - data/buildings.csv
        - data/driving_patterns.csv
        - data/household_types.csv
        - micromodels/${item}
        - micromodels/parameters.py
        - micromodels/profiles
        - micromodels/spread.py
        - micromodels/storage/problem.py
        - micromodels/tariff
        - micromodels/timeseries.py
        - micromodels/units.py
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/stages/train.py
        - surrogates
      params:
        - ${item}
        - cases
        - profiles
        - pv_array
        - seed
        - surrogates.${item}
        - surrogates.training_years
        - tariff
      outs:
        - results/surrogates/${item}.pt
        - results/surrogates/${item}.onnx
        - results/plots/${item}_losses.csv
      metrics:
        - results/metrics/training_${item}.json

  evaluate:
    desc: The surrogates on held-out data, one step ahead and in closed loop
    cmd: hausflex stage evaluate
    deps:
      - results/adoption/adopters.parquet
      - results/dispatch
      - results/surrogates
      - micromodels/ev/vehicle.py
      - micromodels/parameters.py
      - micromodels/profiles
      - micromodels/pv_battery/battery.py
      - micromodels/spread.py
      - micromodels/tariff
      - micromodels/timeseries.py
      - micromodels/units.py
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/stages/evaluate.py
      - surrogates
    params:
      - cases
      - scenario_year
    outs:
      - results/predictions
      - results/plots/pv_battery_week.csv
      - results/plots/heat_pump_week.csv
      - results/plots/ev_week.csv
    metrics:
      - results/metrics/surrogates.json

  report:
    desc: The report, and what to try next
    cmd: hausflex stage report
    deps:
      - results/adoption
      - results/dispatch
      - results/settings
      - results/fleets
      - results/households
      - results/inputs
      - results/investment/sensitivity.parquet
      - results/investment/sizes.parquet
      - results/investment/values.parquet
      - results/metrics
      - results/plots/ev_losses.csv
      - results/plots/heat_pump_losses.csv
      - results/plots/pv_battery_losses.csv
      - results/predictions
      - data/buildings.csv
      - data/driving_patterns.csv
      - data/household_types.csv
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/plots.py
      - pipeline/readers
      - pipeline/report
      - pipeline/runtime
      - pipeline/stages/report.py
      - surrogates
    params:
      - adoption
      - cases
      - ev
      - heat_pump
      - investment
      - profiles
      - pv_array
      - pv_battery
      - scenario_year
      - seed
      - tariff
    outs:
      - results/report.html
      - results/summary.txt

plots:
  - results/plots/pv_battery_week.csv: {x: time, y: [optimised_mw, surrogate_mw, inflexible_mw], y_label: MW}
  - results/plots/pv_battery_losses.csv: {x: epoch, y: [training_loss, validation_loss], template: scatter}
  - results/plots/heat_pump_week.csv: {x: time, y: [optimised_mw, surrogate_mw, inflexible_mw], y_label: MW}
  - results/plots/heat_pump_losses.csv: {x: epoch, y: [training_loss, validation_loss], template: scatter}
  - results/plots/ev_week.csv: {x: time, y: [optimised_mw, surrogate_mw, inflexible_mw], y_label: MW}
  - results/plots/ev_losses.csv: {x: epoch, y: [training_loss, validation_loss], template: scatter}
