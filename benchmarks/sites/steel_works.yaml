# A steel works, in kW and EUR. README.md says where to get its data. All of it is read as UTC.
# Real: the works' meter, a building's gas meter and its weather, and East Denmark's day-ahead prices.
# Assumed: the equipment, the tariff, that they share one site, and that an engine starts or stops at an hour's notice.
# The works' load is very hard to forecast.
format: 1
name: Steel works, 2018
units: {power: kW, currency: EUR}
time: {start: 2018-03-12 00:00, steps: 24, timezone: UTC}

layouts:
  works:
    inputs:
      electricity:
        price: {file: data/energinet_dk2_2017_2018.csv, column: SpotPriceEUR, time_column: HourUTC, scale: 0.001}
        fee: 0.03
        uncertainty: 0  # the auction's result is known when the plan is made
      gas: {price: 0.05, uncertainty: 0}
    converters:
      grid: {input: electricity, outputs: {electricity: 1}, max: 250}
      engine_1: &engine
        {input: gas, outputs: {electricity: 0.38, heat: 0.45}, min: 200, max: 400, startup_cost: 25, running_cost: 4,
         notice_hours: 1}
      engine_2: *engine
      boiler: {input: gas, outputs: {heat: 0.9}, max: 700}
    storages:
      battery:
        carrier: electricity
        energy: {max: 200, initial: 100, final: {min: 100}, shortfall_cost: 0.2}
        charge: {max: 100, efficiency: 0.95}
        discharge: {max: 100, efficiency: 0.95}
      tank:
        carrier: heat
        energy: {max: 600, initial: 300, final: {min: 300}, shortfall_cost: 0.2}
        charge: {max: 200, efficiency: 0.98}
        discharge: {max: 200, efficiency: 0.98}
    outputs:
      electricity:
        load: {file: data/steel_2018.csv, column: Usage_kWh, stamps: end, values: energy, forecast: history}
        shed_cost: 3
        vent_cost: 0
      heat:
        load:
          file: data/cambridge_b40_gas_2018.csv
          column: "heating load [kWh]"
          scale: 0.36
          forecast: history
          drivers: {temperature: {file: data/cambridge_bedford_weather_2018.csv, column: "air_temperature [degC]"}}
        shed_cost: 1
        vent_cost: 0
