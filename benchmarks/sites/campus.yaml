# A university campus, in MW and EUR. README.md says where to get its data.
# Real: its electricity and steam, and East Denmark's day-ahead prices, moved to about the same local hour.
# Modelled: its temperature. Assumed: the equipment, the tariff, and that a gas turbine with its heat recovery boiler
# needs three hours' notice. The loads are smooth, but their errors last for days, and the clocks change.
format: 1
name: Campus, 2018
units: {power: MW, currency: EUR}
time: {start: 2018-03-12 00:00, steps: 24, timezone: America/Chicago}

layouts:
  campus:
    inputs:
      electricity:
        price: {file: data/energinet_dk2_2017_2018.csv, column: SpotPriceEUR, time_column: HourUTC, timezone: UTC-7}
        fee: 30
        uncertainty: 0  # the auction's result is known when the plan is made
      gas: {price: 50, uncertainty: 0}
    converters:
      grid: {input: electricity, outputs: {electricity: 1}, max: 45}
      turbine_1: &turbine
        {input: gas, outputs: {electricity: 0.38, heat: 0.45}, min: 36, max: 72, startup_cost: 4500, running_cost: 720,
         notice_hours: 3}
      turbine_2: *turbine
      boiler: {input: gas, outputs: {heat: 0.9}, max: 126}
    storages:
      battery:
        carrier: electricity
        energy: {max: 36, initial: 18, final: {min: 18}, shortfall_cost: 200}
        charge: {max: 18, efficiency: 0.95}
        discharge: {max: 18, efficiency: 0.95}
      tank:
        carrier: heat
        energy: {max: 108, initial: 54, final: {min: 54}, shortfall_cost: 200}
        charge: {max: 36, efficiency: 0.98}
        discharge: {max: 36, efficiency: 0.98}
    outputs:
      electricity:
        load:
          file: data/illinois_electricity_2017_2018.csv
          column: kw
          timezone: UTC-6
          scale: 0.001
          forecast: history
          drivers: &weather {temperature: {file: data/champaign_nsrdb_2018.csv, column: Temperature, timezone: UTC-6}}
        shed_cost: 3000
        vent_cost: 0
      heat:
        load: {file: data/illinois_steam_2017_2018.csv, column: kw, scale: 0.0009, forecast: history,
               drivers: *weather}
        shed_cost: 1000
        vent_cost: 0
