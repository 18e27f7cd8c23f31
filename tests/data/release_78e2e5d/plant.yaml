# Two layouts of a made-up site, with every key of a data file. Never edit this folder: see tests/test_surface.py.
format: 1
name: Chain
units: {power: p.u., currency: EUR, base_kw: 100}
time: {start: 2025-03-11 00:00, steps: 2, timezone: Europe/Berlin}
data: {file: loads.csv, time_column: [date, time], where: {site: works}, stamps: end, decimal: comma, date_order: day_first}
layouts:
  boilers:
    inputs:
      gas:
        price: {file: prices.xlsx, sheet: gas, column: 2, start: 2025-03-10 00:00, timezone: UTC, scale: 0.1, offset: 1}
        min: 1
        uncertainty: 2
    converters:
      base: {input: gas, outputs: {steam: 1}, max: 10}
      peak: {input: gas, outputs: {steam: 0.5}, max: 20, startup_cost: 9, initially_on: false, min_down_hours: 2, initial_hours: 3}
    storages:
      holder:
        carrier: gas
        port: input
        energy: {max: 2, initial: 1}
        charge: {max: 1}
        discharge: {max: 1}
  works:
    inputs:
      steam: {from: boilers}
    converters:
      exchanger: {input: steam, outputs: {heat: 1}, max: 30}
      calorifier: {input: steam, outputs: {water: 1}, max: 5}
    sources:
      collector:
        carrier: heat
        available: {file: sun.parquet, column: yield, time_column: none, values: power}
        uncertainty: 0
    outputs:
      heat: {load: heat, shed_cost: 50, sell: {price: 1, max: 1, uncertainty: 0.5}}
      water:
        load: {file: loads.csv, column: water, time_column: [date, time], where: {site: works}, stamps: end, decimal: comma, date_order: day_first, values: energy}
        shed_cost: 40
        uncertainty: 0
