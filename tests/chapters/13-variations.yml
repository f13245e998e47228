other:
  machines: 12
  repairers: 3
  failure_rate: 0.01
  errand_time: 1.5
  absent_share: 0.25
  needed_share: 0.75
  major_factor: 8.0
  surge_share: 0.1
  surge_reach: 1.0
large: {machines: 80, repairers: 20}
invalid:
  parameters: {absent_share: 1.5}
  message: absent_share must lie strictly between 0 and 1
sweep:
  grows: [machines, repairers]
  strain: {failure_rate: 1}
  extra:
    years: {time_unit: year, failure_rate: 0.5, repair_rate: 12, errand_time: 0.01,
      retry_time: 0.02, absence_time: 0.05}
    up-to-rounding: {failure_rate: 1.0e-7, repair_rate: 1000}
    never-up: {machines: 100, failure_rate: 1000, repair_rate: 0.0001}
    stops-underflow: {machines: 100, repairers: 4, failure_rate: 1.0e-9, needed_share: 0.1}
    idle-crew: {machines: 3, repairers: 12}
    scaled-down: {machines: 1000, repairers: 200}
    odd-shares: {absent_share: 0.999, key_share: 0.001, needed_share: 0.001,
      major_share: 1.0e-6, major_factor: 1.0e+6, surge_share: 0.999, surge_reach: 1.0e-6}
    odd-times: {errand_time: 1.0e-6, retry_time: 1.0e+6, absence_time: 1.0e+6, major_factor: 0.5}
    starved: {machines: 100, failure_rate: 1000, repair_rate: 0.0001, key_share: 0.9}
