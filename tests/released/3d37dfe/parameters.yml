machines: 40
repairers: 6.0
failure_rate: 0.001
