# Power plants planned under uncertain prices: `dvc repro studies/expansion/dvc.yaml`.
# It reads the main job's results and writes only to results/expansion. See docs/models/expansion.md.
# Nothing is cached, so that `dvc checkout` does not ask for this study's results where it never ran.
stages:
  check:
    desc: Validate the params and the tables, and note the content of the files that they name
    wdir: ../..
    cmd: hausflex stage expansion.check
    always_changed: true
    outs:
      - results/expansion/checked/files.txt:
          cache: false
      - results/expansion/checked/tables.txt:
          cache: false

  hours:
    desc: Each year's demand with its household fleets, and the yields of wind and sun
    wdir: ../..
    cmd: hausflex stage expansion.hours
    deps:
      - data/market
      - results/adoption
      - results/dispatch  # stands for the households, and for the tables behind them
      - results/expansion/checked/files.txt
      - results/inputs
      - results/surrogates
      - markets
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/studies/expansion
      - pipeline/studies/market
      - pipeline/studies/origins.py
      - surrogates
    params:
      - cases
      - seed
      - studies/expansion/params.yaml:
          - demand
          - first_year
          - testing.weathers
          - years
    outs:
      - results/expansion/hours.parquet:
          cache: false

  plan:
    foreach: [plain, market, sequential, parallel]
    do:
      desc: The portfolio by one strategy
      wdir: ../..
      cmd: hausflex stage expansion.plan ${item}
      deps:
        - data/market
        - results/expansion/checked/tables.txt
        - results/expansion/hours.parquet
        - markets
        - micromodels
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/studies/expansion
        - pipeline/studies/market
        - pipeline/studies/origins.py
      params:
        - seed
        - studies/expansion/params.yaml:
            - economy
            - sampling
            - stopping
            - uncertainty
      outs:
        - results/expansion/plans/${item}:
            cache: false

  compare:
    desc: The four portfolios in other weather and on fresh price paths
    wdir: ../..
    cmd: hausflex stage expansion.compare
    deps:
      - data/market
      - results/expansion/checked/tables.txt
      - results/expansion/hours.parquet
      - results/expansion/plans
      - markets
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/studies/expansion
      - pipeline/studies/market
      - pipeline/studies/origins.py
    params:
      - seed
      - studies/expansion/params.yaml:
          - economy
          - sampling
          - testing
          - uncertainty
    outs:
      - results/expansion/out_of_sample.parquet:
          cache: false

  report:
    desc: The findings as a page and as tables
    wdir: ../..
    cmd: hausflex stage expansion.report
    deps:
      - results/expansion/checked/tables.txt
      - results/expansion/hours.parquet
      - results/expansion/out_of_sample.parquet
      - results/expansion/plans
      - markets
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/plots.py
      - pipeline/readers
      - pipeline/report
      - pipeline/runtime
      - pipeline/studies/expansion
      - pipeline/studies/market
      - pipeline/studies/origins.py
    outs:
      - results/expansion/out_of_sample.csv:
          cache: false
      - results/expansion/portfolio.csv:
          cache: false
      - results/expansion/report.html:
          cache: false
