other: {machines: 7, repairers: 2, failure_rate: 0.1, arrival_rate: 0.7, service_rate: 1}
large: {machines: 40, repairers: 10}
invalid:
  parameters: {arrival_rate: 4.5}
  message: has no steady state
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
  extra:
    oversized: {machines: 400, repairers: 100, failure_rate: 0.01}
    nearly-idle: {repairers: 9, failure_rate: 1.0e-7, arrival_rate: 1.0e-7}
    tiny-jobs: {machines: 24, repairers: 6, arrival_rate: 60000, service_rate: 100000}
