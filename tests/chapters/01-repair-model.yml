other: {machines: 40, repairers: 3}
large: {machines: 80, repairers: 20}
invalid:
  parameters: {failure_rate: -1}
  message: failure_rate must be a positive
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
