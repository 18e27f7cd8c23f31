# The keys are described in config/README.md.
plant: examples/three_layout.yaml
budgets: [0, 24, 48, 72, 96, 120, 144, 168, 192]
deviations: [0.05, 0.1, 0.15, 0.2]
methods: [certified, paper]
compare: [plan, deterministic, stochastic, by_layout]
samples: 500
seed: 0
highlight: {budget: 120, deviation: 0.1}
gap: 0.001
time_limit: null
solver: highs
