# Storage on the market, scored against the optimum: `dvc repro studies/trading/dvc.yaml`.
# It writes only to results/trading. See docs/models/trading.md.
stages:
  check:
    desc: Validate the params before any backtest runs
    wdir: ../..
    cmd: hausflex stage trading.check
    deps:
      - studies/trading/params.yaml
      - markets
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/studies/origins.py
      - pipeline/studies/trading
    outs:
      - results/trading/checked.txt:
          cache: false

  backtest:
    foreach: ${backtests}
    do:
      desc: Strategies and the optimum on one battery and one period
      wdir: ../..
      cmd: hausflex stage trading.backtest "${key}"
      deps:
        - results/trading/checked.txt
        - data/prices
        - data/raw
        - data/weather
        - markets
        - micromodels
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/plots.py
        - pipeline/readers
        - pipeline/report
        - pipeline/runtime
        - pipeline/studies/origins.py
        - pipeline/studies/trading
      params:
        - pv_array
        - seed
        - sites
        - studies/trading/params.yaml:
            - backtests.${key}
      outs:
        - results/trading/backtests/${key}:
            cache: false

  wind_storage:
    foreach: ${wind_storage}
    do:
      desc: Policies for wind power with storage, on simulated courses and on the history
      wdir: ../..
      cmd: hausflex stage trading.wind_storage.stage "${key}"
      deps:
        - results/trading/checked.txt
        - data/prices
        - data/raw
        - data/weather
        - markets
        - micromodels
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/plots.py
        - pipeline/readers
        - pipeline/report
        - pipeline/runtime
        - pipeline/studies/origins.py
        - pipeline/studies/trading
      params:
        - pv_array
        - seed
        - sites
        - studies/trading/params.yaml:
            - wind_storage.${key}
      outs:
        - results/trading/wind_storage/${key}:
            cache: false
