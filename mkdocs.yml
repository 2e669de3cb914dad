# `make docs` builds the manual into build/site. It loads nothing from the web.
site_name: hausflex
site_dir: build/site
use_directory_urls: false  # so that the pages open as plain files
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/promised.py]

theme:
  name: material
  font: false
  palette: {primary: teal, accent: teal}
  features: [navigation.sections, navigation.footer, content.code.copy]
extra: {generator: false}
extra_css: [site.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # anchors as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [markets, micromodels, pipeline, surrogates]
            docstring_section_style: list
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            line_length: 80

nav:
  - index.md
  - Tutorial:
      - tutorial/first-study.md
  - How-to:
      - how-to/simulate.md
      - how-to/homes.md
      - how-to/pypsa.md
      - how-to/amiris.md
      - how-to/cluster.md
      - how-to/upgrade.md
      - how-to/add-a-technology.md
      - how-to/contribute.md
  - Reference:
      - reference/commands.md
      - reference/params.md
      - reference/input-files.md
      - reference/results.md
      - reference/glossary.md
      - reference/performance.md
      - Python API:
          - reference/api.md
          - reference/api/micromodels.md
          - reference/api/surrogates.md
          - reference/api/markets.md
          - reference/api/pipeline.md
  - Models:
      - models/inputs.md
      - models/prices.md
      - models/tariffs.md
      - models/pv-battery.md
      - models/heat-pump.md
      - models/ev.md
      - models/household.md
      - models/adoption.md
      - models/investment.md
      - models/measured.md
      - models/surrogates.md
      - models/market.md
      - models/expansion.md
      - models/trading.md
      - models/wind-storage.md
      - models/departures.md
