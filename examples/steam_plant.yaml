# A boiler house whose process must not lose its steam, on a winter weekday. Every figure is assumed.
# docs/steam-plant.md shows what security against a trip costs here.
format: 1
name: Steam plant (assumed figures)
units: {power: MW, currency: EUR}
time: {steps: 24}

layouts:
  site:
    inputs:
      gas: {price: 40, uncertainty: 0}
      oil: {price: 85, uncertainty: 0}

    converters:
      boiler_1: &gas_boiler
        input: gas
        outputs: {steam: 0.92}
        min: 5
        max: 20
        startup_cost: 400
        running_cost: 45
        initially_on: true
      boiler_2: *gas_boiler
      old_boiler: {input: oil, outputs: {steam: 0.85}, min: 4, max: 18, startup_cost: 300, running_cost: 60}

    outputs:
      steam:
        load: [11, 11, 11, 11, 12, 15, 24, 28, 30, 30, 29, 28, 26, 28, 29, 28, 26, 22, 16, 14, 13, 12, 11, 11]
        shed_cost: 2000
        vent_cost: 0
        must_serve: true

budgets:
  # Any one boiler may be out in any step: the N-1 criterion.
  trips: {series: ["outage:*"], per_step: 1}
