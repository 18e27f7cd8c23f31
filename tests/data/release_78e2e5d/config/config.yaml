# Every key of a config.
plant: ../every_key/metered.yaml
budgets: [1]
deviations: [10%]
methods: [certified, paper]
compare: [plan, deterministic, stochastic, by_layout]
vary: {co2_price: [0]}
samples: 4
seed: 1
highlight: {budget: 1, deviation: 0.1}
gap: 0.01
time_limit: 60
backtest: {from: 2025-03-11, days: 2, methods: [plan, deterministic, perfect], reliabilities: [80%], margins: [10%]}
results: results
