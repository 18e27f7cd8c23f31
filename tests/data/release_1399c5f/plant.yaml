format: 1
time: {steps: 3, step_hours: 0.5}
layouts:
  site:
    inputs:
      power:
        price: [10, 40, 20]
        max: 6
        co2: 0.4
      gas: {price: 8, co2: 0.2}
    converters:
      grid:
        input: power
        outputs: {power: 0.98}
        max: 5
      pump:
        input: power
        outputs: {heat: 3}
        max: 0.5
        variable_cost: 1
        available: [1, 0.5, 1]
      engine:
        input: gas
        outputs: {power: 0.4, heat: 0.5}
        min: 2
        max: 5
        startup_cost: 6
        running_cost: 2
        min_up_hours: 1
    storages:
      battery:
        carrier: power
        energy: {min: 0.2, max: 2, initial: 1}
        loss: 0.02
        loss_rate: 0.04
        charge: {min: 0.2, max: 1, efficiency: 0.9}
        discharge: {min: 0.2, max: 1, efficiency: 0.9}
    sources:
      sun:
        carrier: power
        available: [0, 1, 4]
    outputs:
      power:
        load: [3, 5, 2]
        shed_cost: 300
        sell: {price: 4, max: 1}
      heat:
        load: [1, 3, 1]
        shed_cost: 100
        vent_cost: 1
