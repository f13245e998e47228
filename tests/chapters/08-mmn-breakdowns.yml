other: {servers: 1, repairers: 2, arrival_rate: 0.1, idle_failure_rate: 0.0}
large: {servers: 40, repairers: 10, arrival_rate: 6.0}
invalid:
  parameters: {arrival_rate: 0.9}
  message: has no steady state
sweep:
  grows: [servers, repairers, arrival_rate]
  strain: {idle_failure_rate: 1, busy_failure_rate: 1}
