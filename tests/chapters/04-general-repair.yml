other: {machines: 3, failure_rate: 0.05, repair_law: weibull, repair_cv: 0.4}
large: {machines: 80, failure_rate: 0.02}
invalid:
  parameters: {failure_rate: 0}
  message: failure_rate must be a positive
sweep:
  grows: [machines]
  strain: {failure_rate: 1}
  extra:
    nearly-fixed: {repair_law: weibull, repair_cv: 1.0e-5}
    fixed-to-rounding: {repair_law: weibull, repair_cv: 1.0e-9}
    wild: {repair_law: gamma, repair_cv: 40}
    rare-waits: {repair_law: fixed, failure_rate: 1.0e-5}
    too-many-machines: {machines: 6000, failure_rate: 0.0003}
