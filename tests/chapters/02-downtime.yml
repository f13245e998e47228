other: {machines: 40, repairers: 3, deadline: 60}
large: {machines: 120, repairers: 20}
invalid:
  parameters: {repairers: 0}
  message: repairers must be a whole number of at least 1
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
