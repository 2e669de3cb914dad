# Every key is described in docs/reference/params.md. Change one, and `dvc repro` reruns what it affects.
# For the En4U report's idealised households, copy params-en4u.yaml over this file.
format_version: 1
seed: 2045
stratified: true  # households cover their types evenly, best in numbers that are powers of two; false if absent
scenario_year: 2030  # the fleets' size, from 2021 to 2045
dynamic_share: 0.3  # assumed: the owners whose devices follow the tariff's prices; 1 if absent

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

pv_array: {tilt_deg: 30, azimuth_deg: 180, loss_share: 0.14}  # pv_battery.roofs replaces its two angles

tariff:  # German law of 1 January 2026; before VAT; assumed unless a source is named; see docs/models/tariffs.md
  power:
    kind: dynamic  # fixed, time_of_use or dynamic
    eur_per_mwh: 100  # fixed, and time_of_use outside low and high
    low: {eur_per_mwh: 70, windows: ["22:00-06:00"], days: all, quarters: [1, 2, 3, 4]}
    high: {eur_per_mwh: 140, windows: ["17:00-21:00"], days: all, quarters: [1, 2, 3, 4]}
    multiplier: 1  # dynamic is wholesale · multiplier within these bounds
    min_eur_per_mwh: null  # no bounds, as suppliers pass the price on; AMIRIS's fallback is 0 and 200
    max_eur_per_mwh: null
  eeg_surcharge: {kind: fixed, eur_per_mwh: 0}
  network: {kind: fixed, eur_per_mwh: 80}
  network_eur_per_year: 80  # assumed: the standing charge
  tax_eur_per_mwh: 20.5  # §3 StromStG
  other_eur_per_mwh: 29.46  # the levies of 2026: KWKG 4.46, offshore 9.41, special grid use 15.59
  concession_eur_per_mwh: 15.9  # §2 KAV, for an assumed town of 25,000 to 100,000; others 13.2 to 23.9
  margin_eur_per_mwh: 10
  vat_factor: 1.19
  feed_in:
    kind: fixed  # or dynamic
    eur_per_mwh: 80
    multiplier: 1
    paid_at_negative_prices: false  # §51 EEG, for new plants with a smart meter
    cap_share: null  # 0.6 caps the feed-in at 60 % of the PV peak power
  # §14a EnWG, for devices above 4.2 kW: module 1, modules 1 and 3, or module 2
  module_1: {enabled: false, eur_per_year: null}  # null is the regulator's formula
  module_2:
    enabled: false
    fee_share: 0.4  # BK8-22/010-A
    meter_eur_per_year: 0
    heat_pump_exempt_eur_per_mwh: 13.87  # §22 EnFG: the KWKG and offshore levies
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
  outlook:  # go on from the last observed stock; null gives the fitted curves and their bootstrap
    pace_years: 1  # assumed: the first year adds what the last observed one did
    max_yearly_share: 0.06  # assumed: the pace rises to at most this share of the potential
    correlation: 0.8  # assumed: how much of a surprise in the pace lasts into the next year
  resamples: 2000
  interval_coverage: 0.9
  backtest_year: 2021

investment:  # values sizes of PV and battery, which the fleet has if pv_battery.sizes is null; see docs/models/investment.md
  weather: data/weather/wuerzburg_try.yaml  # one whole year, apart from the cases
  prices: data/prices/moderate.yaml
  location: {latitude: 49.79, longitude: 9.95}  # for a weather file that does not say
  tariff:  # what buyers expect, with the keys of `tariff` above but not its values
    power: {kind: dynamic, min_eur_per_mwh: null, max_eur_per_mwh: null}
    network: {kind: fixed, eur_per_mwh: 80}
    other_eur_per_mwh: 29.46  # the sources are those above
    concession_eur_per_mwh: 15.9
    feed_in: {kind: fixed, eur_per_mwh: 80, paid_at_negative_prices: false}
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

# A setting with `values` differs between households: by `shares`, at `percentiles`, or else evenly between them.
# A plain number gives all the same. docs/models/measured.md sets the fleets beside measured homes.
# An absent key means the value shown, unless a comment gives another.
pv_battery:
  households_per_type: 256  # 50 if absent
  households: null  # or a total, such as 10000, drawn from the types by their size
  step_minutes: 60
  planning: {solver: fast, horizon_hours: 24, terminal_value: null}
  sizes:  # Marktstammdatenregister, systems of 2023; if null or absent, by each type's net present value
    pv_kwp: {values: [4.3, 7.1, 9.6, 11.6, 18.0], percentiles: [5, 25, 50, 75, 95]}
    battery_kwh: {values: [5.0, 6.6, 9.6, 10.2, 16.0], percentiles: [5, 25, 50, 75, 95]}
    correlation: 0.6  # assumed; 0 if absent
  roofs:  # assumed; if absent, all are like pv_array
    tilt_deg: {values: [15, 30, 45], shares: [0.15, 0.4, 0.45]}  # 30 if absent
    azimuth_deg: {values: [90, 135, 180, 225, 270], shares: [0.08, 0.22, 0.38, 0.23, 0.09]}  # from north; 180 if absent
    east_west_share: 0.25  # half of the modules on each side; 0 if absent
  energy_to_power_hours: 2
  charge_efficiency: 0.935  # cells and inverter at usual powers, after HTW Berlin's laboratory tests; 0.95 if absent
  discharge_efficiency: 0.92  # likewise; 0.95 if absent
  standby_w: 9  # likewise; 0 if absent
  grid_charging: true
  battery_export: false  # a battery that charges from the grid earns no feed-in tariff (§19(3a) EEG); true if absent
  wear_eur_per_kwh: 0

heat_pump:
  households_per_type: 16  # 5 if absent
  households: null
  step_minutes: 15
  planning: {solver: fast, horizon_hours: 48, replan_hours: 24}
  flexibility: ModFlex  # Inflex, ModFlex or HighFlex
  ground_source_share: 0.2
  floor_heating_below_w_per_m2k: 1.3  # houses that lose less are 4R3C, the others 3R2C
  own_pv_kwp: 0
  cop_factor: {values: [0.8, 1.0]}  # field over data sheet; assumed, to meet the British trial's performance; 1 if absent
  # The thermostats are assumed, and chosen to resemble the winter day of WPuQ in 2019.
  night_setback_k: {values: [0, 1, 2], shares: [0.7, 0.22, 0.08]}  # 2 if absent
  night_from_hour: {values: [20, 24]}  # 22 if absent
  night_to_hour: {values: [6, 10]}  # 6 if absent
  hot_water_delay_hours: {values: [-1, 5]}  # against DHWcalc's day, which has half of its water before 07:30; 0 if absent
  tank_timer_share: 0.4  # the others reheat after each draw; 0 if absent
  tank_timer_hour: {values: [10, 22]}  # 5 if absent

ev:
  households_per_type: 256  # 50 if absent
  households: null
  step_minutes: 15
  planning: {solver: fast, horizon_hours: 24}
  consumption_kwh_per_100km: 18  # at 10 °C; En4U report
  cold_surcharge_per_k: 0.02  # assumed, for each kelvin below 18 °C; 0 if absent
  # The level limits and the efficiency are the En4U report's. All below is assumed.
  vehicle: {capacity_kwh: 60, min_level: 0.15, max_level: 0.97, charge_efficiency: 0.98, departure_level: 0.8}
  # If absent, capacity_kwh is 50 and departure_level 0.
  capacity_factor: {values: [0.6, 0.9, 1.25, 1.5], shares: [0.2, 0.4, 0.32, 0.08]}  # 1 if absent
  mileage_factor: {values: [0.36, 0.66, 0.92, 1.24, 2.0]}  # 1 if absent
  wallbox_kw: {values: [0, 2.3, 3.7, 11, 22], shares: [0.05, 0.1, 0.12, 0.7, 0.03]}  # the report's mix if absent
  # These two are chosen to resemble the sessions measured in Norway.
  plug_in_below: {values: [0.72, 0.91, 0.97]}  # of the capacity; if absent, at every charger
  longest_session_hours: {values: [12, 18, 48]}  # no limit if absent

surrogates:
  training_years: [2023, 2026, 2030, 2037, 2044]
  # The presets are default, full and en4u. The folds only calibrate the interval, so they get a share of the steps.
  pv_battery: {preset: default, steps_per_epoch: 440, fold_share: 0.2}
  heat_pump: {preset: default, steps_per_epoch: 760, fold_share: 0.2}
  ev: {preset: default, steps_per_epoch: 240, fold_share: 0.2}

# Model ids for `hausflex serve`, beside pvs, ev and hp; see docs/how-to/amiris.md. Such as:
#   hp_kiel: {technology: heat_pump, year: 2045, case: kiel_calm, exact: true}
serve:
  fleets: {}

parallel:
  workers: null  # all cores
  scheduler: null  # or tcp://HOST:PORT of a Dask cluster; see docs/how-to/cluster.md
  wait_seconds: 60  # how long that cluster may be without workers
