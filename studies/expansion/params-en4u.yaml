# The expansion study of the En4U report (Frey et al. 2025, sections 7 and 8.7), as far as it states its assumptions: the plants
# of 2020, nuclear power kept, every technology free to retire, and all owners on dynamic tariffs. It prints no costs, limits or
# demand, so these stay ours. Copy this file over params.yaml here, and the main job's params-en4u.yaml over its params.yaml.
format_version: 1

first_year: 2021
years: 10

tables:
  assets: data/expansion/assets-en4u.csv
  prices: data/expansion/prices.csv
  zones: null
  lines: null

economy:
  discount_rate: 0.05
  unserved_eur_per_mwh: 10000
  max_units_per_year: null

uncertainty: {known_years: 2, persistence: 0.5}

demand:
  case: null
  load: null
  generation: null
  weather: null
  households: true
  dynamic_share: 1
  iteration: {damping: 0.5, passes: 4, tolerance: 0.02}

sampling: {period: day, typical: 12, extreme: 4}
stopping: {gap: 0.001, iterations: 100, paths: 50}
testing: {weathers: 3, paths: 250}
