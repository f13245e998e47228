other: {units: 5, lifetime_cv: 2.0, repair_time_mean: 500.0, repair_time_cv: 0.4}
large: {units: 40}
invalid:
  parameters: {units: 0}
  message: units must be a whole number
sweep:
  grows: [units]
  strain: {lifetime_mean: -1}
