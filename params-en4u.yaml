# The idealised households of the En4U report (Frey et al. 2025): one thermostat, one car and one roof for all,
# AMIRIS's bounded tariff, and every owner following it. To run them, copy this file over params.yaml.
format_version: 1
seed: 2045
scenario_year: 2030  # the fleets' size, from 2021 to 2045

sites:  # the weights are assumed shares of the German households
  kiel: {latitude: 54.32, longitude: 10.13, weight: 0.25}
  muenster: {latitude: 51.96, longitude: 7.63, weight: 0.3}
  muenchen: {latitude: 48.14, longitude: 11.58, weight: 0.2}
  wuerzburg: {latitude: 49.79, longitude: 9.95, weight: 0.25}

# A case is a site, a weather year and a price series. These use typical years and SYNTHETIC prices,
# which each case draws from its scenario by its own name.
# For real ones, name the files as you downloaded them, such as:
#   aachen_2023: {site: aachen, weather: data/raw/aachen_2023.csv, prices: data/raw/smard_2023.csv}
cases:
  kiel_calm: {site: kiel, weather: data/weather/kiel_try.yaml, prices: data/prices/calm.yaml}
  kiel_volatile: {site: kiel, weather: data/weather/kiel_tmy.yaml, prices: data/prices/volatile.yaml}
  kiel_solar: {site: kiel, weather: data/weather/kiel_try.yaml, prices: data/prices/solar.yaml}
  muenster_volatile: {site: muenster, weather: data/weather/muenster_try.yaml, prices: data/prices/volatile.yaml}
  muenster_moderate: {site: muenster, weather: data/weather/muenster_tmy.yaml, prices: data/prices/moderate.yaml}
  muenster_solar: {site: muenster, weather: data/weather/muenster_tmy.yaml, prices: data/prices/solar.yaml}
  muenchen_crisis: {site: muenchen, weather: data/weather/muenchen_try.yaml, prices: data/prices/crisis.yaml}
  muenchen_volatile: {site: muenchen, weather: data/weather/muenchen_tmy.yaml, prices: data/prices/volatile.yaml}
  wuerzburg_moderate: {site: wuerzburg, weather: data/weather/wuerzburg_try.yaml, prices: data/prices/moderate.yaml}
  wuerzburg_volatile: {site: wuerzburg, weather: data/weather/wuerzburg_tmy.yaml, prices: data/prices/volatile.yaml, role: test}

# Your own profiles in place of generated ones. The kinds are load, hot_water, trips and vencopy, such as:
#   my_meter: {kind: load, file: data/raw/meter.csv, types: [MH2, MH6]}
profiles: {}

fetch:
  years: [2019, 2023]  # what `hausflex fetch` downloads for the sites

pv_array: {tilt_deg: 30, azimuth_deg: 180, loss_share: 0.14}

tariff:  # assumed amounts, before VAT; windows follow the German clock; see docs/models/tariffs.md
  power:
    kind: dynamic  # fixed, time_of_use or dynamic
    eur_per_mwh: 100  # fixed, and time_of_use outside low and high
    low: {eur_per_mwh: 70, windows: ["22:00-06:00"], days: all, quarters: [1, 2, 3, 4]}
    high: {eur_per_mwh: 140, windows: ["17:00-21:00"], days: all, quarters: [1, 2, 3, 4]}
    multiplier: 1  # dynamic is wholesale · multiplier within these bounds
    min_eur_per_mwh: 0
    max_eur_per_mwh: 200
  eeg_surcharge: {kind: fixed, eur_per_mwh: 0}
  network: {kind: fixed, eur_per_mwh: 80}
  network_eur_per_year: 0
  tax_eur_per_mwh: 20.5
  other_eur_per_mwh: 30
  margin_eur_per_mwh: 10
  vat_factor: 1.19
  feed_in:
    kind: fixed  # or dynamic
    eur_per_mwh: 80
    multiplier: 1
    paid_at_negative_prices: true
    cap_share: null  # 0.6 caps the feed-in at 60 % of the PV peak power
  # §14a EnWG, for devices above 4.2 kW: module 1, modules 1 and 3, or module 2
  module_1: {enabled: false, eur_per_year: null}  # null is the regulator's formula
  module_2: {enabled: false, fee_share: 0.4, meter_eur_per_year: 0}
  module_3:
    enabled: false
    quarters: [1, 2, 3, 4]
    low_eur_per_mwh: 20
    low_windows: ["23:00-05:00"]
    high_eur_per_mwh: 120
    high_windows: ["17:00-21:00"]
  dimming: {enabled: false, windows: ["17:00-19:00"], days: all, quarters: [1, 2, 3, 4]}

adoption:  # choose a scenario for each technology; all potentials are assumed; see docs/models/adoption.md
  pv:
    scenario: medium
    potential_households: {low: 8000000, medium: 12000000, high: 15000000}
    fit_from_year: 2018  # the second wave
  pv_battery:
    scenario: medium
    potential_households: {low: 6000000, medium: 10000000, high: 13000000}
  heat_pump:
    scenario: medium
    potential_households: {low: 9000000, medium: 13000000, high: 15000000}
  ev:
    scenario: high
    potential_households: {low: 8000000, medium: 11000000, high: 14000000, full: 15170000}
    private_share: 0.55  # assumed: the rest of the history are company cars
  resamples: 200
  interval_coverage: 0.9
  backtest_year: 2021

investment:  # chooses the sizes of PV and battery; see docs/models/investment.md
  weather: data/weather/wuerzburg_try.yaml  # one whole year, apart from the cases
  prices: data/prices/moderate.yaml
  location: {latitude: 49.79, longitude: 9.95}  # for a weather file that does not say
  tariff:  # what buyers expect, with the keys and defaults of `tariff` above
    network: {kind: fixed, eur_per_mwh: 80}
    feed_in: {kind: fixed, eur_per_mwh: 80}
  finance:  # nominal rates per year; the costs are in data/technology_costs.csv
    installation_year: 2030  # assumed
    price_year: 2025  # assumed: the year that the prices and the tariff stand for
    years: 20  # En4U report
    retail_growth: 0.02  # En4U report
    discount_rate: 0.04  # assumed, like all below
    feed_in_decline: 0.02
    upkeep_share: 0.01
    battery_life_years: 15
  sizes: {max_pv_kwp: 10, pv_step_kwp: 0.5, max_battery_kwh: 10, battery_step_kwh: 0.5}  # En4U report
  dispatch: self_consumption  # or optimised
  households_per_type: 4
  wallbox_kw: 11

pv_battery:
  households_per_type: 50
  households: null  # or a total, such as 10000, drawn from the types by their size
  step_minutes: 60
  planning: {solver: fast, horizon_hours: 24, terminal_value: null}
  energy_to_power_hours: 2
  charge_efficiency: 0.95
  discharge_efficiency: 0.95
  grid_charging: true
  battery_export: true
  wear_eur_per_kwh: 0

heat_pump:
  households_per_type: 5
  households: null
  step_minutes: 15
  planning: {solver: fast, horizon_hours: 48, replan_hours: 24}
  flexibility: ModFlex  # Inflex, ModFlex or HighFlex
  ground_source_share: 0.2
  floor_heating_below_w_per_m2k: 1.3  # houses that lose less are 4R3C, the others 3R2C
  own_pv_kwp: 0

ev:
  households_per_type: 50
  households: null
  step_minutes: 15
  planning: {solver: fast, horizon_hours: 24}
  consumption_kwh_per_100km: 18
  vehicle: {capacity_kwh: 50, min_level: 0.15, max_level: 0.97, charge_efficiency: 0.98}

surrogates:
  training_years: [2023, 2026, 2030, 2037, 2044]
  pv_battery: {preset: default}  # default, full or en4u
  heat_pump: {preset: default}
  ev: {preset: default}

# Model ids for `hausflex serve`, beside pvs, ev and hp; see docs/how-to/amiris.md. Such as:
#   hp_kiel: {technology: heat_pump, year: 2045, case: kiel_calm, exact: true}
serve:
  fleets: {}

parallel:
  workers: null  # all cores
  scheduler: null  # or tcp://HOST:PORT of a Dask cluster; see docs/how-to/cluster.md
  wait_seconds: 60  # how long that cluster may be without workers
