format: 1
name: "Metered"
time:
  steps: 2
  step_hours: 12.0
  start: "2025-03-11T00:00:00"
  timezone: "Europe/Berlin"
layouts:
  "site":
    inputs:
      "gas":
        price: [1.0074001253827465, 0.982526627109889]
        low: [0.9430833448204753, 0.9185500097388641]
        high: [1.053348845985748, 1.0218946975419618]
    converters:
      "boiler":
        input: "gas"
        outputs:
          "heat": 1.0
        max: 105.0
      "peaker":
        input: "gas"
        outputs:
          "heat": 1.0
        max: 100.0
        startup_cost: 50.0
    outputs:
      "heat":
        load: [99.64972740497834, 98.27084988237979]
        shed_cost: 20.0
        vent_cost: 0.0
        low: [87.2787767447531, 84.42848010509846]
        high: [111.74910418489836, 107.32275118970313]
