other:
  machines: 3
  repairers: null
  horizon: 2000
  burst_share: 0.3
  shortage: 0.05
  downtime_cost: 20
large: {machines: 600, repairers: 30}
invalid:
  parameters: {shortage: 5}
  message: shortage must lie strictly between 0 and 1
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
  optional: {burst_share: 0.2}
