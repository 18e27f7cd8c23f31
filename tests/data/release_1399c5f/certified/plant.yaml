format: 1
time: {steps: 3, step_hours: 0.5}
layouts:
  "site":
    inputs:
      "power":
        price: [10.0, 40.0, 20.0]
        max: 6.0
        co2: 0.4
      "gas": {price: 8.0, co2: 0.2}
    converters:
      "grid":
        input: "power"
        outputs:
          "power": 0.98
        max: 5.0
      "pump":
        input: "power"
        outputs:
          "heat": 3.0
        max: 0.5
        variable_cost: 1.0
        available: [1.0, 0.5, 1.0]
      "engine":
        input: "gas"
        outputs:
          "power": 0.4
          "heat": 0.5
        max: 5.0
        min: 2.0
        startup_cost: 6.0
        min_up_hours: 1.0
        running_cost: 2.0
    storages:
      "battery":
        carrier: "power"
        energy: {max: 2.0, initial: 1.0, min: 0.2}
        charge: {max: 1.0, min: 0.2, efficiency: 0.9}
        discharge: {max: 1.0, min: 0.2, efficiency: 0.9}
        loss: 0.02
        loss_rate: 0.04
    sources:
      "sun":
        carrier: "power"
        available: [0.0, 1.0, 4.0]
    outputs:
      "power":
        load: [3.0, 5.0, 2.0]
        shed_cost: 300.0
        sell: {price: 4.0, max: 1.0}
      "heat":
        load: [1.0, 3.0, 1.0]
        shed_cost: 100.0
        vent_cost: 1.0
