format: 1
time:
  steps: 4
  step_hours: 6.0
  start: "2025-01-31T06:00:00"
  timezone: "Europe/Berlin"
layouts:
  "s":
    inputs:
      "power":
        price: 1.0
        uncertainty: 0.0
        demand_charge: {price: 10.0}
    converters:
      "grid":
        input: "power"
        outputs:
          "power": 1.0
        max: 500.0
    outputs:
      "power":
        load: [100.0, 50.0, 50.0, 80.0]
        shed_cost: 1000.0
