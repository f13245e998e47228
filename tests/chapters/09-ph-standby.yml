other: {units: 5, lifetime_cv: 2.0, repair_time_mean: 500.0, repair_time_cv: 0.4}
large: {units: 40}
invalid:
  parameters: {units: 0}
  message: units must be a whole number
sweep:
  grows: [units]
  strain: {lifetime_mean: -1}
  extra:
    years: {time_unit: year, lifetime_mean: 1.0, repair_time_mean: 0.05}
    nearly-fixed: {lifetime_cv: 0.01, repair_time_cv: 0.001}
    heavy-tails: {lifetime_cv: 30, repair_time_cv: 200}
    floods-underflow: {units: 16, lifetime_mean: 4.0e+6, lifetime_cv: 0.125}
    waits-underflow: {lifetime_mean: 1.0e+7, lifetime_cv: 0.15, repair_time_mean: 0.001}
    never-mended: {lifetime_mean: 0.001, repair_time_mean: 1.0e+7}
    balanced-stock: {units: 500, repair_time_mean: 400.0, repair_time_cv: 0.3}
    slow-to-fill: {units: 3000, repair_time_mean: 800.0}
    too-many: {units: 1000000}
