format: 1
name: "Chain"
units:
  currency: "EUR"
  base_kw: 100.0
time:
  steps: 2
  start: "2025-03-11T00:00:00"
  timezone: "Europe/Berlin"
layouts:
  "boilers":
    inputs:
      "gas":
        price: [3.0, 4.0]
        min: 1.0
        uncertainty: 2.0
    converters:
      "base":
        input: "gas"
        outputs:
          "steam": 1.0
        max: 10.0
      "peak":
        input: "gas"
        outputs:
          "steam": 0.5
        max: 20.0
        startup_cost: 9.0
        min_down_hours: 2.0
        initial_hours: 3.0
    storages:
      "holder":
        carrier: "gas"
        energy: {max: 2.0, initial: 1.0}
        charge: {max: 1.0}
        discharge: {max: 1.0}
        port: "input"
  "works":
    inputs:
      "steam":
        from: "boilers"
    converters:
      "exchanger":
        input: "steam"
        outputs:
          "heat": 1.0
        max: 30.0
      "calorifier":
        input: "steam"
        outputs:
          "water": 1.0
        max: 5.0
    sources:
      "collector":
        carrier: "heat"
        available: [0.0, 1.0]
        uncertainty: 0.0
    outputs:
      "heat":
        load: [8.0, 10.0]
        shed_cost: 50.0
        sell: {price: 1.0, max: 1.0, uncertainty: 0.5}
      "water":
        load: [1.0, 2.0]
        shed_cost: 40.0
        uncertainty: 0.0
