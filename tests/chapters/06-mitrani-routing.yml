other:
  arrival_rate: 3
  service_rates: [1, 1]
  failure_rates: [0.2, 0.1]
  repair_rates: [1, 1]
  weights: [1, 1]
  lose_jobs: true
large:
  arrival_rate: 9
  service_rates: [4, 3, 2.5, 2, 2, 1.5, 1, 1]
  failure_rates: [0.1, 0.2, 0.05, 0.15, 0.02, 0.1, 0.3, 0.08]
  repair_rates: [1, 1, 0.5, 2, 0.25, 0.8, 1.5, 0.6]
invalid:
  parameters: {arrival_rate: 7}
  message: has no steady state
sweep:
  grows: [service_rates, failure_rates, repair_rates, arrival_rate]
  strain: {failure_rates: 1}
  optional: {weights: [1, 2, 1]}
  extra:
    uneven-lists: {service_rates: [4, 2]}
    one-never-fails: {failure_rates: [0, 0.2, 0.05], lose_jobs: true}
    one-rarely-fails: {arrival_rate: 9, failure_rates: [1.0e-7, 0.2, 0.05], lose_jobs: true}
    nearly-idle: {arrival_rate: 1.0e-5}
  impossible: [uneven-lists]
