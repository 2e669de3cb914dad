# Described in docs/models/expansion.md. The households, the seed and the workers are the main job's.
format_version: 1

first_year: 2021  # the assets' existing_mw stands at the end of the year before
years: 10

tables:
  assets: data/expansion/assets.csv
  prices: data/expansion/prices.csv
  zones: null  # data/expansion/two_zones holds an example of assets, zones and lines
  lines: null

economy:  # assumed
  discount_rate: 0.05
  unserved_eur_per_mwh: 10000
  max_units_per_year: null  # new plants of all technologies together

# Three levels each of gas and CO2 in 8 uncertain years make 43,046,721 scenarios.
uncertainty: {known_years: 2, persistence: 0.5}

demand:
  case: null  # the main job's case whose weather makes SYNTHETIC load, wind and sun; null is its first
  load: null  # or real data, such as {file: data/raw/smard_load_2024.csv}
  generation: null  # and its feed-in of wind and sun
  weather: null  # and the weather of that year, for the households
  households: true
  dynamic_share: 0.5  # assumed: the owners on dynamic tariffs
  iteration: {damping: 0.5, passes: 4, tolerance: 0.02}  # of their answer to the market

sampling: {period: day, typical: 12, extreme: 4}  # day or week
stopping: {gap: 0.001, iterations: 100, paths: 50}
testing: {weathers: 3, paths: 250}  # out of sample
