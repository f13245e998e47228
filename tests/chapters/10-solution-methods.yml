other: {servers: 2, repairers: 1, arrival_rate: 1.0, service_rate: 2.0, idle_failure_rate: 0.5, busy_failure_rate: 1.0}
large: {servers: 120, repairers: 30, arrival_rate: 80.0}
invalid:
  parameters: {arrival_rate: 50.0}
  message: no steady state
sweep:
  grows: [servers, repairers, arrival_rate]
  strain: {idle_failure_rate: 1, busy_failure_rate: 1}
  extra:
    never-failing: {idle_failure_rate: 0, busy_failure_rate: 0}
    critical: {servers: 1, arrival_rate: 0.9999, service_rate: 2, busy_failure_rate: 1, repair_rate: 1}
    idle: {arrival_rate: 1.0e-7, service_rate: 1000}
    flickering: {idle_failure_rate: 1000, busy_failure_rate: 10, repair_rate: 1000}
    long-repairs: {idle_failure_rate: 1.0e-7, busy_failure_rate: 1.0e-7, repair_rate: 1.0e-4}
    underflow: {servers: 80, repairers: 100, idle_failure_rate: 1.0e-7, busy_failure_rate: 1.0e-7}
    oversized: {servers: 1000, repairers: 100}
