# yaml-language-server: $schema=plant.schema.json
# A small dairy, to edit into your own site. Everything is made up: the equipment is assumed, and
# meter.csv and prices.csv are synthetic. After each edit, run `armeo check plant.yaml`.
format: 1
name: Example dairy (synthetic data)
units: {power: kW, currency: EUR}  # labels only: energy is then in kWh, and prices in EUR/kWh

# The day to plan; `--date` picks another. The files run from 23 December 2024 to 13 April 2025.
time: {start: 2025-03-11 00:00, steps: 24, step_hours: 1, timezone: Europe/Berlin}

layouts:
  # A layout is one hub: inputs feed converters, which feed outputs.
  # A second layout can draw on this one, with an input such as `heat: {from: dairy}`.
  dairy:
    inputs:
      electricity:
        price: {file: prices.csv, column: EUR/MWh, scale: 0.001}  # from EUR/MWh to EUR/kWh
        fee: 0.04  # the grid fee, which is certain
        max: 450
      gas: {price: 0.06, uncertainty: 0}  # a fixed contract, so it is certain

    converters:
      # min and max limit a unit's input. Outputs are efficiencies.
      transformer: {input: electricity, outputs: {electricity: 0.98}, max: 450}
      boiler: {input: gas, outputs: {heat: 0.9}, max: 500}
      # A minimum or a start-up cost makes a unit's on/off part of the plan, chosen the day before.
      chp:
        input: gas
        outputs: {electricity: 0.36, heat: 0.48}
        min: 250
        max: 450
        startup_cost: 12
        min_up_hours: 3
        notice_hours: 1  # during the day it can still be started or stopped, an hour ahead

    storages:
      hot_water_tank:
        carrier: heat
        energy:
          max: 500
          initial: 200
          final: {min: 200}  # a range, not one level, lets the plan hold a reserve and react to the day
          shortfall_cost: 0.1  # it may end lower, at this cost for each kWh
        charge: {max: 120, efficiency: 0.98}
        discharge: {max: 120, efficiency: 0.98}
        loss_rate: 0.005

    sources:
      roof_solar:
        carrier: electricity
        available: {file: meter.csv, column: "Solar [kWh]", values: energy, stamps: end, forecast: history}
        uncertainty: 3  # it may miss its forecast by three times the run's deviation

    outputs:
      # The meter gives kWh for each half hour (values: energy), stamped at its end (stamps: end).
      # With `forecast: history`, the day is forecast from the readings up to noon of the day before.
      electricity:
        load: {file: meter.csv, column: "Electricity [kWh]", values: energy, stamps: end, forecast: history}
        shed_cost: 5  # what a kWh that is not served costs you
      heat:
        load: {file: meter.csv, column: "Heat [kWh]", values: energy, stamps: end, forecast: history}
        shed_cost: 2
        vent_cost: 0  # spare heat may be vented for free
