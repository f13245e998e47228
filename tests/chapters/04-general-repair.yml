other: {machines: 3, failure_rate: 0.05, repair_law: weibull, repair_cv: 0.4}
large: {machines: 80, failure_rate: 0.02}
invalid:
  parameters: {failure_rate: 0}
  message: failure_rate must be a positive
sweep:
  grows: [machines]
  strain: {failure_rate: 1}
