# The day-ahead market with the fleets in it: `dvc repro studies/market/dvc.yaml`.
# It reads the main job's results and writes only to results/market. See docs/models/market.md.
# Nothing is cached, so that `dvc checkout` does not ask for this study's results where it never ran.
stages:
  check:
    desc: Validate the params and the tables
    wdir: ../..
    cmd: hausflex stage market.check
    deps:
      - data/market
      - studies/market/params.yaml
      - markets
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/studies/market
      - pipeline/studies/origins.py
    params:
      - cases
    outs:
      - results/market/files/sources.txt:
          cache: false

  track:
    foreach: ${files}
    do:
      desc: A checksum of one of your files
      wdir: ../..
      cmd: hausflex stage market.track ${key}
      deps:
        - ${item.file}
        - markets
        - micromodels
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/studies/market
        - pipeline/studies/origins.py
      outs:
        - results/market/files/${key}.sha256:
            cache: false

  clear:
    foreach:
      validation: {settings: format_version}
      shares: {settings: shares}
      fleets: {settings: peak_weathers}
      exact: {settings: exact_passes}
    do:
      desc: The runs of the market year that answer one question
      wdir: ../..
      cmd: hausflex stage market.clear ${key}
      deps:
        - data/market
        - results/adoption
        - results/dispatch  # stands for the households, and for the tables behind them
        - results/inputs
        - results/market/files
        - results/surrogates
        - markets
        - micromodels
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/studies/market
        - pipeline/studies/origins.py
        - surrogates
      params:
        - cases
        - seed
        - studies/market/params.yaml:
            - ${item.settings}
            - amiris_agent
            - case
            - files
            - iteration
            - year
      outs:
        - results/market/runs/${key}:
            cache: false

  report:
    desc: The findings as a page and as tables
    wdir: ../..
    cmd: hausflex stage market.report
    deps:
      - results/market/runs
      - markets
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/plots.py
      - pipeline/readers
      - pipeline/report
      - pipeline/runtime
      - pipeline/studies/market
      - pipeline/studies/origins.py
    params:
      - studies/market/params.yaml:
          - shares
    outs:
      - results/market/hours.csv:
          cache: false
      - results/market/passes.csv:
          cache: false
      - results/market/report.html:
          cache: false
      - results/market/technologies.csv:
          cache: false
