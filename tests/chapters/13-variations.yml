other:
  machines: 12
  repairers: 3
  failure_rate: 0.01
  errand_time: 1.5
  absent_share: 0.25
  needed_share: 0.75
  major_factor: 8.0
  surge_share: 0.1
  surge_reach: 1.0
large: {machines: 80, repairers: 20}
invalid:
  parameters: {absent_share: 1.5}
  message: absent_share must be strictly between 0 and 1
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
