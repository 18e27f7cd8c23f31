# All assumed. Solve at --budget 1.5 --deviation 50%: the least discharge makes the modes hard to choose.
format: 1
time: {steps: 4, step_hours: 0.25}
layouts:
  a:
    inputs:
      el:
        price: [4.04, 10.84, -5.91, 8.49]
        uncertainty: 2
        co2: 0.4
        min: 0.75
      gas:
        price: [3.41, 4.62, 1.64, 3.08]
        uncertainty: 0
        co2: 0.2
    converters:
      grid:
        input: el
        outputs: {el: 0.98}
        max: 10.3
      chp:
        input: gas
        outputs: {el: 0.43}
        max: 13.92
        min: 2.07
        startup_cost: 33.07
        variable_cost: 1.22
        initially_on: true
        initial_hours: 1
    outputs:
      el:
        load: [8.89, 4.31, 6.15, 0.59]
        shed_cost: 1000
        uncertainty: 2
    storages:
      s:
        carrier: el
        energy: {max: 7.98, initial: 6.28}
        charge: {max: 5.92}
        discharge: {max: 4.15, min: 1.54}
