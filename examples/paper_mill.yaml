# A paper mill that grinds its own pulp, on a winter weekday. Every figure is assumed, and the
# profiles in paper_mill.csv are made up. docs/paper-mill.md shows what demand response saves here.
format: 1
name: Paper mill (assumed figures)
units: {power: MW, currency: EUR}
time: {start: 2025-01-15 00:00, steps: 24, timezone: Europe/Berlin}
data: paper_mill.csv
co2_price: 75  # EUR/t

layouts:
  mill:
    inputs:
      electricity:
        price: spot_price
        fee: 15
        max: 30
        # The month's highest hour is billed, and 20 MW have been reached already.
        demand_charge: {price: 6000, peak_so_far: 20}
        # Each hour's purchase is announced a day ahead, and a miss either way costs extra.
        nomination: {short_fee: 25, long_fee: 15}
      gas: {price: 38, co2: 0.2, uncertainty: 0}
      bark: {price: 16, uncertainty: 0}

    converters:
      transformer: {input: electricity, outputs: {electricity: 0.99}, max: 30}
      gas_turbine:
        input: gas
        points:
          - {input: 18, outputs: {electricity: 5, steam: 9.5}}  # least load
          - {input: 30, outputs: {electricity: 10, steam: 14.5}}  # full load
          - {input: 38, outputs: {electricity: 10, steam: 22}}  # with the duct burner
        ramp: {start: 20, stop: 20}
        startup_cost: 900
        shutdown_cost: 150
        running_cost: 60
        min_up_hours: 4
        notice_hours: 2
      bark_boiler:  # Its grate follows slowly.
        input: bark
        outputs: {steam: 0.85}
        max: 16
        ramp: 2
        initial_input: 14
      gas_boiler: {input: gas, outputs: {steam: 0.92}, max: 26}
      electrode_boiler: {input: electricity, outputs: {steam: 0.99}, max: 8}
      heat_pump: {input: electricity, outputs: {hot_water: heat_pump_cop}, max: 1.2}
      water_heater: {input: gas, outputs: {hot_water: 0.95}, max: 6}

    storages:
      steam_accumulator:
        carrier: steam
        energy: {max: 16, initial: 8, final: {min: 8}, shortfall_cost: 90}
        charge: {max: 5}
        discharge: {max: 5}
        loss_rate: 0.004

    flexible_loads:
      # The pulp tower holds half a day's pulp, so the grinders may run at any hour.
      grinders: {carrier: electricity, energy: 120, max: 9}
      effluent_pumps: {carrier: electricity, energy: 12, max: 1.5}

    batches:
      broke_pulper: {loads: {electricity: [2, 2, 1], steam: [3, 1, 0]}, earliest: 7, latest: 22}
      starch_cooker: {loads: {steam: [4, 2]}, earliest: 3, latest: 14}

    outputs:
      electricity: {load: machine_power, shed_cost: 3000}
      steam: {load: dryer_steam, shed_cost: 1500, vent_cost: 0}
      hot_water: {load: hot_water, shed_cost: 400, vent_cost: 0}
