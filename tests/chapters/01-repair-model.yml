other: {machines: 40, repairers: 3}
large: {machines: 80, repairers: 20}
invalid:
  parameters: {failure_rate: -1}
  message: failure_rate must be a positive
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
  extra:
    ample-crew: {machines: 3, repairers: 40}
    at-the-knee: {machines: 12, time_unit: day, failure_rate: 0.48, repair_rate: 2.4}
    never-down: {machines: 200, failure_rate: 1.0e-7, repair_rate: 1000}
    never-up: {repairers: 1, failure_rate: 1000, repair_rate: 0.01}
    million: {machines: 1000000, repairers: 160000}
