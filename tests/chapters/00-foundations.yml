other: {failure_rate: 0.3, repair_rate: 0.25, arrival_rate: 0.4, service_rate: 2, seed: 5}
large: {failure_rate: 0.0001, repair_rate: 2, arrival_rate: 990, service_rate: 1000}
invalid:
  parameters: {arrival_rate: 5}
  message: arrival_rate must be below service_rate
sweep:
  grows: []
  strain: {failure_rate: 1}
  extra:
    never-closed: {failure_rate: 1.0e-7}
    all-but-perfect: {failure_rate: 1.0e-7, repair_rate: 1000}
    instant-repair: {repair_rate: 1000}
    never-open: {failure_rate: 1000, repair_rate: 0.1}
    full-desk: {arrival_rate: 4}
    nearly-full-desk: {arrival_rate: 3.9999}
    years: {time_unit: year, failure_rate: 1, repair_rate: 1, arrival_rate: 1, service_rate: 2}
