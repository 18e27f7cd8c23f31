# A made-up boiler house with a synthetic meter, and forecasts of its own for the gas price.
format: 1
name: Metered
time: {start: 2025-03-11 00:00, steps: 2, step_hours: 12, timezone: Europe/Berlin}
layouts:
  site:
    inputs:
      gas: {price: {file: meter.csv, column: price, forecast: {file: meter.csv, column: expected}}}
    converters:
      boiler: {input: gas, outputs: {heat: 1}, max: 105}
      peaker: {input: gas, outputs: {heat: 1}, max: 100, startup_cost: 50}
    outputs:
      heat: {load: {file: meter.csv, column: heat, forecast: history}, shed_cost: 20, vent_cost: 0}
