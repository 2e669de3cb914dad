# The default surrogates against four rivals: `dvc repro studies/surrogates/dvc.yaml`.
# It reads the main job's results and writes only to results/comparison. See docs/models/surrogates.md.
# Nothing is cached, so that `dvc checkout` does not ask for this study's results where it never ran.
stages:
  check:
    desc: Validate the params, and list the held-out cases
    wdir: ../..
    cmd: hausflex stage surrogates.check
    deps:
      - studies/surrogates/params.yaml
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/studies/surrogates
      - surrogates
    params:
      - cases
    outs:
      - results/comparison/held_out/cases.txt:
          cache: false

  dispatch:
    foreach: ${held_out}
    do:
      desc: The main job's households, optimised in a case of this study's own
      wdir: ../..
      cmd: hausflex stage surrogates.dispatch "${key}"
      deps:
        - results/comparison/held_out/cases.txt
        - results/dispatch  # stands for the households, and for the tables behind them
        - ${item.weather}
        - ${item.prices}
        - markets/prices.py
        - markets/residual_load.py
        - micromodels
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/studies/surrogates
        - surrogates
      params:
        - pv_array
        - sites
        - studies/surrogates/params.yaml:
            - held_out.${key}
      outs:
        - results/comparison/held_out/${key}:
            cache: false

  compare:
    foreach:
      default: {settings: stretches}
      day_before: {settings: stretches}
      boosting: {settings: boosting}
      tft: {settings: tft}
      en4u: {settings: en4u}
    do:
      desc: One contender, trained and scored for every technology
      wdir: ../..
      cmd: hausflex stage surrogates.compete ${key}
      deps:
        - results/adoption
        - results/comparison/held_out
        - results/dispatch
        - results/surrogates
        - micromodels
        - pipeline/fleet
        - pipeline/layout.py
        - pipeline/params
        - pipeline/readers
        - pipeline/runtime
        - pipeline/studies/surrogates
        - surrogates
      params:
        - cases
        - scenario_year
        - seed
        - surrogates.training_years
        - studies/surrogates/params.yaml:
            - ${item.settings}
            - stretches
            - whole_period
      outs:
        - results/comparison/scores/${key}.json:
            cache: false

  table:
    desc: The scores side by side, in Markdown
    wdir: ../..
    cmd: hausflex stage surrogates.table
    deps:
      - results/comparison/held_out/cases.txt
      - results/comparison/scores
      - micromodels
      - pipeline/fleet
      - pipeline/layout.py
      - pipeline/params
      - pipeline/readers
      - pipeline/runtime
      - pipeline/studies/surrogates
      - surrogates
    outs:
      - results/comparison/tables.md:
          cache: false
