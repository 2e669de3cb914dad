# Described in docs/models/surrogates.md. The households, training cases and seed are the main job's.
format_version: 1

# If empty, the main job's test cases. Or cases of your own, written as in the main params.yaml, such as:
#   aachen_2023: {site: aachen, weather: data/raw/aachen_2023.csv, prices: data/raw/smard_2023.csv}
held_out: {}

stretches: {count: 8, days: 7, warm_up_days: 2}  # every contender is scored on these
whole_period: [default, tft, boosting, day_before]  # and these on all hours too

en4u: {epochs: 2, steps_per_epoch: 100}  # of 32 samples each; the manual's 12 epochs of 600 take up to half an hour a fleet
tft: {steps: 700, batch_days: 32, learning_rate: 0.01, hidden_size: 32, variables: 8}
boosting: {samples: 50000, trees: 200, leaves: 63, learning_rate: 0.1, loss: squared_error}
