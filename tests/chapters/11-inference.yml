other:
  machines: 1
  repairers: 1
  lifetimes: [410, 95, 1320, 640]
  still_running: [800, 800]
  repair_times: [3, 11, 5]
  confidence: 0.8
large: {machines: 100, repairers: 14}
invalid:
  parameters: {repair_times: [4, -2]}
  message: times must be finite and 0 or more
sweep:
  grows: [machines, repairers]
  strain: {repair_times: 1}
  optional: {lifetimes: [100, 200, 300], still_running: [500, 650]}
