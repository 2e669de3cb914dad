# Described in docs/models/market.md. The households, their tariff and the workers are the main job's; the plants are in data/market.
format_version: 1

year: null  # of plants and fleets, from 2021 to 2045; null is the year of the files below, or 2040 without any
case: null  # the main job's case whose weather makes load, wind and sun; null is its test case

# Real data in place of the SYNTHETIC load and feed-in. The kinds are load, generation, prices, weather, fuels and amiris, such as:
#   load: {file: data/raw/smard_load_2024.csv}
#   weather: {file: data/raw/duesseldorf_2024.csv, options: {latitude: 51.3, longitude: 6.8}}
files: {}
amiris_agent: null  # the market's AgentId, if AMIRIS's results hold several

shares: [0.25, 0.5]  # of the owners on dynamic tariffs, beside none and all
iteration: {damping: 0.5, passes: 40, tolerance: 0.02}  # the tolerance is a share of the initial gap
peak_weathers: 4  # in how many of the main job's weathers the heat pumps' effect on the peak is found
exact_passes: 4  # of the comparison with the micro-models, which is slow; 0 leaves it out
