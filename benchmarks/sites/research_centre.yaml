# A research centre with a CHP and solar panels, in kW and EUR. README.md says where to get its data.
# Real: its loads, solar output, CHP output and temperature, and East Denmark's day-ahead prices.
# Assumed: the efficiencies, the tank, the costs, the tariff, and that the CHP starts or stops at an hour's notice.
# Grid and boiler cover any peak, so nothing need be shed.
format: 1
name: Research centre, 2022
units: {power: kW, currency: EUR}
time: {start: 2022-03-01 00:00, steps: 24, timezone: Europe/Berlin}

measured:
  output:centre:chp:electricity: {file: data/offenbach_2022.csv, column: chp_electricity_kw}

layouts:
  centre:
    inputs:
      electricity:
        price: &spot {file: data/energinet_dk2_2022.csv, column: SpotPriceEUR, time_column: HourUTC, timezone: UTC, scale: 0.001}
        fee: 0.06
        uncertainty: 0
      gas: {price: 0.11, uncertainty: 0}
    converters:
      grid: {input: electricity, outputs: {electricity: 1}, max: 900}
      chp: {input: gas, outputs: {electricity: 0.34, heat: 0.55}, min: 275, max: 550, startup_cost: 10, running_cost: 3,
            notice_hours: 1}
      boiler: {input: gas, outputs: {heat: 0.9}, max: 1500}
    sources:
      solar: {carrier: electricity, available: {file: data/offenbach_2022.csv, column: solar_kw, forecast: history}}
    storages:
      tank:
        carrier: heat
        energy: {max: 400, initial: 200, final: {min: 200}, shortfall_cost: 0.13}
        charge: {max: 300}
        discharge: {max: 300}
    outputs:
      electricity:
        load:
          file: data/offenbach_2022.csv
          column: electricity_kw
          forecast: history
          drivers: &weather {temperature: {file: data/offenbach_2022.csv, column: temperature_c}}
        shed_cost: 3
        vent_cost: 0
        sell: {price: *spot, max: 600, uncertainty: 0}
      heat:
        load: {file: data/offenbach_2022.csv, column: heat_kw, forecast: history, drivers: *weather}
        shed_cost: 1
        vent_cost: 0
