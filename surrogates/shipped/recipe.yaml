# How the shipped surrogates are trained: `make surrogates` lays this over params.yaml and runs the main job's stages.
# All prices are synthetic. The main job's cases stay, and these widen them.
cases:
  spiky:
    site: kiel
    weather: data/weather/kiel_try.yaml
    prices: data/prices/spiky.yaml
  spiky_2:
    site: muenster
    weather: data/weather/muenster_try.yaml
    prices: data/prices/spiky.yaml
    temperature_shift_k: 2
    changes: {tariff: {feed_in: {paid_at_negative_prices: true}}}
  crisis:
    site: muenchen
    weather: data/weather/muenchen_try.yaml
    prices: data/prices/crisis.yaml
  bounded:
    site: wuerzburg
    weather: data/weather/wuerzburg_try.yaml
    prices: data/prices/volatile.yaml
    changes: {tariff: {power: {min_eur_per_mwh: 0, max_eur_per_mwh: 200}, feed_in: {paid_at_negative_prices: true}}}
  module_3:
    site: kiel
    weather: data/weather/kiel_tmy.yaml
    prices: data/prices/volatile.yaml
    temperature_shift_k: 2
    changes: {tariff: {module_1: {enabled: true}, module_3: {enabled: true}}}
  module_3_calm:
    site: muenster
    weather: data/weather/muenster_tmy.yaml
    prices: data/prices/moderate.yaml
    changes: {tariff: {module_1: {enabled: true}, module_3: {enabled: true, low_windows: ["00:00-06:00"], low_eur_per_mwh: 10, high_windows: ["11:00-13:00", "17:00-20:00"], quarters: [1, 4]}}}
  module_3_noon:
    site: muenchen
    weather: data/weather/muenchen_tmy.yaml
    prices: data/prices/solar.yaml
    changes: {tariff: {module_1: {enabled: true}, module_3: {enabled: true, low_windows: ["10:00-15:00"], low_eur_per_mwh: 30, high_eur_per_mwh: 140, high_windows: ["17:00-22:00"]}}}
  module_3_fixed:
    site: wuerzburg
    weather: data/weather/wuerzburg_try.yaml
    prices: data/prices/moderate.yaml
    temperature_shift_k: 2
    changes: {tariff: {power: {kind: fixed}, module_1: {enabled: true}, module_3: {enabled: true}}}
  time_of_use:
    site: kiel
    weather: data/weather/kiel_try.yaml
    prices: data/prices/volatile.yaml
    changes: {tariff: {power: {kind: time_of_use}}}
  time_of_use_2:
    site: muenster
    weather: data/weather/muenster_try.yaml
    prices: data/prices/solar.yaml
    changes: {tariff: {power: {kind: time_of_use, low: {eur_per_mwh: 40, windows: ["02:00-06:00", "12:00-16:00"]}, high: {eur_per_mwh: 190, windows: ["18:00-21:00"]}}}}
  time_of_use_3:
    site: muenchen
    weather: data/weather/muenchen_try.yaml
    prices: data/prices/calm.yaml
    temperature_shift_k: 2
    changes: {tariff: {power: {kind: time_of_use, low: {eur_per_mwh: 80, windows: ["00:00-05:00"]}, high: {eur_per_mwh: 120, windows: ["07:00-20:00"], days: weekdays}}}}
  flat:
    site: wuerzburg
    weather: data/weather/wuerzburg_try.yaml
    prices: data/prices/solar.yaml
    changes: {tariff: {power: {kind: fixed}}}
  dynamic_feed_in:
    site: kiel
    weather: data/weather/kiel_tmy.yaml
    prices: data/prices/solar.yaml
    changes: {tariff: {feed_in: {kind: dynamic}}}
  dynamic_feed_in_2:
    site: muenster
    weather: data/weather/muenster_tmy.yaml
    prices: data/prices/spiky.yaml
    temperature_shift_k: 2
    changes: {tariff: {feed_in: {kind: dynamic, eur_per_mwh: 120}, module_2: {enabled: true}}}
  small:
    site: muenchen
    weather: data/weather/muenchen_tmy.yaml
    prices: data/prices/volatile.yaml
    changes: {pv_battery: {sizes: {pv_kwp: {values: [3, 6, 10]}, battery_kwh: {values: [3, 6, 9]}}}, ev: {vehicle: {capacity_kwh: 48}}}
  large:
    site: wuerzburg
    weather: data/weather/wuerzburg_try.yaml
    prices: data/prices/spiky.yaml
    changes: {pv_battery: {sizes: {pv_kwp: {values: [6, 12, 22]}, battery_kwh: {values: [7, 13, 22]}}}, ev: {vehicle: {capacity_kwh: 75}, consumption_kwh_per_100km: 20}}
  cold_1:
    site: kiel
    weather: data/weather/kiel_try.yaml
    prices: data/prices/volatile.yaml
    last_day: "2030-03-15"
    temperature_shift_k: -8
  cold_2:
    site: muenster
    weather: data/weather/muenster_try.yaml
    prices: data/prices/spiky.yaml
    last_day: "2030-03-31"
    temperature_shift_k: -12
  cold_3:
    site: muenchen
    weather: data/weather/muenchen_try.yaml
    prices: data/prices/moderate.yaml
    last_day: "2030-03-31"
    temperature_shift_k: -16
  cold_4:
    site: wuerzburg
    weather: data/weather/wuerzburg_try.yaml
    prices: data/prices/calm.yaml
    last_day: "2030-03-31"
    temperature_shift_k: -14
  cold_5:
    site: kiel
    weather: data/weather/kiel_tmy.yaml
    prices: data/prices/volatile.yaml
    last_day: "2030-03-15"
    temperature_shift_k: -10
    changes: {tariff: {module_1: {enabled: true}, module_3: {enabled: true}}}
  cold_6:
    site: muenster
    weather: data/weather/muenster_tmy.yaml
    prices: data/prices/solar.yaml
    last_day: "2030-03-31"
    temperature_shift_k: -12
    changes: {tariff: {power: {kind: time_of_use}}}
  cold_7:
    site: muenchen
    weather: data/weather/muenchen_tmy.yaml
    prices: data/prices/crisis.yaml
    last_day: "2030-03-31"
    temperature_shift_k: -20
  cold_8:
    site: wuerzburg
    weather: data/weather/wuerzburg_try.yaml
    prices: data/prices/volatile.yaml
    last_day: "2030-03-31"
    temperature_shift_k: -18

surrogates:
  pv_battery: {preset: full, head_width: 96, lstm_width: 32, steps_per_epoch: 1000, fold_share: 0.08}
  heat_pump: {preset: full, steps_per_epoch: 1800, fold_share: 0.05}
  ev: {preset: full, head_width: 96, lstm_width: 32, steps_per_epoch: 600, fold_share: 0.1}
