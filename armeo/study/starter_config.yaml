# The keys are described in README.md, beside this file. Run the study with `armeo sweep`.
plant: plant.yaml
# The starter plant has up to 96 uncertain values: two loads, a price and the sun, in each of 24 hours.
budgets: [0, 6, 12, 24, 48, 96]
deviations: [0.05, 0.1, 0.2]
methods: [certified, paper]
compare: [plan, deterministic, stochastic, by_layout]
samples: 500
seed: 0
highlight: {budget: 24, deviation: 0.1}
gap: 0.001
time_limit: null
