other:
  machines: 1
  repairers: 1
  lifetimes: [410, 95, 1320, 640]
  still_running: [800, 800]
  repair_times: [3, 11, 5]
  confidence: 0.8
large: {machines: 100, repairers: 14}
invalid:
  parameters: {repair_times: [4, -2]}
  message: entry 2 of repair_times must be
sweep:
  grows: [machines, repairers]
  strain: {repair_times: 1}
  optional: {lifetimes: [100, 200, 300], still_running: [500, 650]}
  extra:
    one-of-each: {lifetimes: "100", repair_times: "5", confidence: "99.9%"}
    typed: {lifetimes: "100,200,300", repair_times: "2h, 1d", time_unit: day}
    fixed-times: {lifetimes: [50, 50, 50, 50, 50], repair_times: [1, 1], repairers: 12}
    up-to-rounding: {lifetimes: [1.0e+12, 3.0e+12], repair_times: [1.0e-6, 2.0e-6]}
    never-up: {machines: 2000, lifetimes: [0, 0.001], repair_times: [1.0e+4, 0, 5]}
    dead-on-arrival: {lifetimes: [0, 0], still_running: [900], confidence: 0.5}
    no-repairs: {repair_times: []}
  impossible: [no-repairs]
