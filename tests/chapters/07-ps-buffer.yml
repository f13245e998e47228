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
