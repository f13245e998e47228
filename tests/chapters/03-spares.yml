other: {machines: 30, repairers: 2, spares: 1, spare_failure_rate: 0.004, mission: 10}
large: {machines: 120, repairers: 20, spares: 40}
invalid:
  parameters: {spares: -1}
  message: spares must be a whole number of at least 0
sweep:
  grows: [machines, repairers, spares]
  strain: {failure_rate: 1}
  optional: {spare_failure_rate: 0.005}
  extra:
    printed: {machines: 40, repairers: 3, failure_rate: 0.002, target: 0.5%, mission: 6w}
    typed: {target: 1%, mission: 30d}
    lone: {machines: 1, repairers: 5, spares: 0, target: 0.5}
    underflow: {failure_rate: 1.0e-7, spares: 150}
    instant-failures: {failure_rate: 1000}
    borderline: {machines: 20, spares: 150, target: 1.0e-9}
    perishable: {spare_failure_rate: 2, spares: 30}
    huge: {machines: 100000, repairers: 20, spares: 40}
    too-many-spares: {failure_rate: 0.002, spares: 20000}
