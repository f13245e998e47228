other: {machines: 40, repairers: 3, deadline: 60}
large: {machines: 120, repairers: 20}
invalid:
  parameters: {repairers: 0}
  message: repairers must be a whole number of at least 1
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
  extra:
    ample-crew: {machines: 3, repairers: 40}
    one-waits: {machines: 3}
    typed: {deadline: 24h}
    hopeless: {deadline: 1s}
    never-down: {machines: 200, failure_rate: 1.0e-7, repair_rate: 1000}
    never-up: {repairers: 1, failure_rate: 1000, repair_rate: 0.01}
    oversized: {machines: 1000000}
