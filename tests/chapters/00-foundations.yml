other: {failure_rate: 0.3, repair_rate: 0.25, arrival_rate: 0.4, service_rate: 2, seed: 5}
large: {failure_rate: 0.0001, repair_rate: 2, arrival_rate: 990, service_rate: 1000}
invalid:
  parameters: {arrival_rate: 5}
  message: arrival_rate must be positive and below service_rate
sweep:
  grows: []
  strain: {failure_rate: 1}
