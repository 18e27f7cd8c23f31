# The keys that release 1399c5f lacked, on a made-up site. Never edit this folder: see tests/test_every_key.py.
format: 1
name: Every key
units: {power: kW, currency: EUR}
time: {start: 2025-03-11 00:00, steps: 4, step_hours: 6, timezone: Europe/Berlin, notice_hours: 6}
co2_price: 2
layouts:
  site:
    inputs:
      power:
        price: [4, 9, 7, 5]
        low: 3
        high: [5, 11, 9, 6]
        fee: 1
        max: 20
        demand_charge: {price: 10, peak_so_far: 4}
        nomination: {short_fee: 2, long_fee: 1}
      gas: {price: 2, co2: 0.2, uncertainty: 0}
    converters:
      grid: {input: power, outputs: {power: 1}, max: 20}
      pump: {input: power, outputs: {heat: [2, 3, 3, 2]}, max: 1}
      boiler: {input: gas, outputs: {heat: 0.9}, max: 6, ramp: 0.5, initial_input: 5}
      engine:
        input: gas
        points:
          - {input: 5, outputs: {power: 1.5, heat: 2.5}}
          - {input: 10, outputs: {power: 4, heat: 4.5}}
        ramp: {up: 1, down: 1, start: 8, stop: 8}
        startup_cost: 10
        shutdown_cost: 4
    storages:
      tank:
        carrier: heat
        energy: {max: 40, initial: 20, final: {min: 12, max: 38}, shortfall_cost: 8}
        charge: {max: 2}
        discharge: {max: 2}
    sources:
      sun: {carrier: power, available: [0, 2, 3, 0], low: 0, high: [0, 3, 4, 0]}
    flexible_loads:
      pumps: {carrier: power, energy: 12, max: [2, 2, 0, 2], skip_cost: 30}
    batches:
      kiln: {loads: {power: [2, 1], heat: [1]}, earliest: 2, latest: 4}
    outputs:
      power: {load: [4, 6, 6, 4], shed_cost: 100, must_serve: true, sell: {price: 2, low: 1, high: 3, max: 2}}
      heat: {load: [10, 11, 11, 10], low: 7, high: 14, shed_cost: 60, vent_cost: 0}
