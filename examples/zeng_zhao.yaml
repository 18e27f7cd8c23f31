# The location-transportation problem of Zeng and Zhao, "Solving two-stage robust optimization problems using
# a column-and-constraint generation method", Operations Research Letters, 2013. Its published optimum is 33,680:
#
#     armeo solve examples/zeng_zhao.yaml --budget 1.8 --gap 0.0001% --out zeng_zhao
#
# A facility's capacity is a nomination: each unit costs the same whether it is used or not, and more costs far more.
# Opening it is a running_cost. Their second budget row, on the first two demands, does not bind, and is left out.
format: 1
name: Location and transportation
units: {power: units, currency: $}
time: {steps: 1}

layouts:
  facilities:
    inputs:
      capacity_1: {price: 18, uncertainty: 0, nomination: {long_fee: 18, short_fee: 1000}}
      capacity_2: {price: 25, uncertainty: 0, nomination: {long_fee: 25, short_fee: 1000}}
      capacity_3: {price: 20, uncertainty: 0, nomination: {long_fee: 20, short_fee: 1000}}
    converters:
      facility_1: {input: capacity_1, outputs: {goods_1: 1}, max: 800, running_cost: 400}
      facility_2: {input: capacity_2, outputs: {goods_2: 1}, max: 800, running_cost: 414}
      facility_3: {input: capacity_3, outputs: {goods_3: 1}, max: 800, running_cost: 326}

  customers:
    inputs:
      goods_1: {from: facilities}
      goods_2: {from: facilities}
      goods_3: {from: facilities}
    converters:
      1_to_a: {input: goods_1, outputs: {a: 1}, max: 800, variable_cost: 22}
      1_to_b: {input: goods_1, outputs: {b: 1}, max: 800, variable_cost: 33}
      1_to_c: {input: goods_1, outputs: {c: 1}, max: 800, variable_cost: 24}
      2_to_a: {input: goods_2, outputs: {a: 1}, max: 800, variable_cost: 33}
      2_to_b: {input: goods_2, outputs: {b: 1}, max: 800, variable_cost: 23}
      2_to_c: {input: goods_2, outputs: {c: 1}, max: 800, variable_cost: 30}
      3_to_a: {input: goods_3, outputs: {a: 1}, max: 800, variable_cost: 20}
      3_to_b: {input: goods_3, outputs: {b: 1}, max: 800, variable_cost: 25}
      3_to_c: {input: goods_3, outputs: {c: 1}, max: 800, variable_cost: 27}
    outputs:
      a: {load: 206, low: 206, high: 246, shed_cost: 1000, must_serve: true}
      b: {load: 274, low: 274, high: 314, shed_cost: 1000, must_serve: true}
      c: {load: 220, low: 220, high: 260, shed_cost: 1000, must_serve: true}
