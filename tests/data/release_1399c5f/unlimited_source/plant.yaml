format: 1
time: {steps: 2}
layouts:
  "site":
    inputs:
      "gas":
        price: [1.0, 1.2]
        uncertainty: 0.0
    converters:
      "boiler":
        input: "gas"
        outputs:
          "heat": 1.0
        max: 10.9
    sources:
      "river":
        carrier: "water"
        available: 100000000000.0
        uncertainty: 0.0
    outputs:
      "heat":
        load: [10.0, 9.0]
        shed_cost: 100.0
      "water":
        sell: {price: 0.0, max: 1.0}
