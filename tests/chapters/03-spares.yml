other: {machines: 30, repairers: 2, spares: 1, spare_failure_rate: 0.004, mission: 10}
large: {machines: 120, repairers: 20, spares: 40}
invalid:
  parameters: {spares: -1}
  message: spares must be a whole number of at least 0
sweep:
  grows: [machines, repairers, spares]
  strain: {failure_rate: 1}
  optional: {spare_failure_rate: 0.005}
