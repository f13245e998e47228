other:
  capacity: 4
  arrival_rate: 2.5
  coxian_probabilities: [1, 1, 1]
  coxian_rates: [0.75, 0.75, 0.75]
large: {capacity: 100}
invalid:
  parameters: {capacity: 0}
  message: capacity must be a whole number
sweep:
  grows: [capacity]
  strain: {failure_rate: 1}
  extra:
    vast: {capacity: 200000}
    overrun: {arrival_rate: 1000, service_rate: 0.01}
    idle: {capacity: 200, arrival_rate: 1.0e-7, service_rate: 1000}
    flickering: {failure_rate: 1000, repair_rate: 1000, coxian_rates: [5000, 200]}
    mostly-down: {failure_rate: 1000, repair_rate: 1.0e-7}
    long-tail: {coxian_probabilities: [1, 1.0e-5], coxian_rates: [1, 1.0e-5]}
    nearly-fixed:
      coxian_probabilities: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
      coxian_rates: [3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3]
    unreached-phase: {coxian_probabilities: [0.5, 0]}
    one-rate: {coxian_rates: [0.25]}
    only-false-alarms: {coxian_probabilities: [0, 0.2]}
  impossible: [one-rate, only-false-alarms]
