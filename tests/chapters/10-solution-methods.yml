other: {servers: 2, repairers: 1, arrival_rate: 1.0, service_rate: 2.0, idle_failure_rate: 0.5, busy_failure_rate: 1.0}
large: {servers: 120, repairers: 30, arrival_rate: 80.0}
invalid:
  parameters: {arrival_rate: 50.0}
  message: no steady state
sweep:
  grows: [servers, repairers, arrival_rate]
  strain: {idle_failure_rate: 1, busy_failure_rate: 1}
