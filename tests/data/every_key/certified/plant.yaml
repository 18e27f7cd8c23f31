format: 1
name: "Every key"
units:
  power: "kW"
  currency: "EUR"
time:
  steps: 4
  step_hours: 6.0
  start: "2025-03-11T00:00:00"
  timezone: "Europe/Berlin"
  notice_hours: 6.0
co2_price: 2.0
layouts:
  "site":
    inputs:
      "power":
        price: [4.0, 9.0, 7.0, 5.0]
        max: 20.0
        low: 3.0
        high: [5.0, 11.0, 9.0, 6.0]
        fee: 1.0
        demand_charge: {price: 10.0, peak_so_far: 4.0}
        nomination: {short_fee: 2.0, long_fee: 1.0}
      "gas": {price: 2.0, uncertainty: 0.0, co2: 0.2}
    converters:
      "grid":
        input: "power"
        outputs:
          "power": 1.0
        max: 20.0
      "pump":
        input: "power"
        outputs:
          "heat": [2.0, 3.0, 3.0, 2.0]
        max: 1.0
      "boiler":
        input: "gas"
        outputs:
          "heat": 0.9
        max: 6.0
        ramp: {up: 0.5, down: 0.5}
        initial_input: 5.0
      "engine":
        input: "gas"
        startup_cost: 10.0
        points:
        - input: 5.0
          outputs:
            "power": 1.5
            "heat": 2.5
        - input: 10.0
          outputs:
            "power": 4.0
            "heat": 4.5
        ramp: {up: 1.0, down: 1.0, start: 8.0, stop: 8.0}
        shutdown_cost: 4.0
    storages:
      "tank":
        carrier: "heat"
        energy:
          max: 40.0
          initial: 20.0
          final: {min: 12.0, max: 38.0}
          shortfall_cost: 8.0
        charge: {max: 2.0}
        discharge: {max: 2.0}
    sources:
      "sun":
        carrier: "power"
        available: [0.0, 2.0, 3.0, 0.0]
        low: 0.0
        high: [0.0, 3.0, 4.0, 0.0]
    outputs:
      "power":
        load: [4.0, 6.0, 6.0, 4.0]
        shed_cost: 100.0
        sell: {price: 2.0, max: 2.0, low: 1.0, high: 3.0}
        must_serve: true
      "heat":
        load: [10.0, 11.0, 11.0, 10.0]
        shed_cost: 60.0
        vent_cost: 0.0
        low: 7.0
        high: 14.0
    flexible_loads:
      "pumps":
        carrier: "power"
        energy: 12.0
        max: [2.0, 2.0, 0.0, 2.0]
        skip_cost: 30.0
    batches:
      "kiln":
        loads:
          "power": [2.0, 1.0]
          "heat": [1.0]
        earliest: 2
        latest: 4
