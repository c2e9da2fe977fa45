name: Tank overfill protection
description: >
  A safety function that closes the inlet of a storage tank at a high level. Two of three level transmitters must
  signal, and either of two valves stops the flow. The data are invented.
time_unit: hours
mission_time: 15 years
max_unreliability: 5e-3
types:
  transmitter: {dangerous_undetected: 90 FIT, dangerous_detected: 450 FIT, mttr: 24 h, test_interval: 2 years, test_coverage: 85%}
  solver: {dangerous_rate: 1200 FIT, diagnostic_coverage: 99%, mttr: 12 h, test_interval: 5 years}
  valve: {dangerous_undetected: 2400 FIT, mttr: 48 h, test_interval: 1 year, test_coverage: 90%}
components:
  - {id: LT-1, type: transmitter, description: Radar level transmitter}
  - {id: LT-2, type: transmitter, description: Radar level transmitter}
  - {id: LT-3, type: transmitter, description: Radar level transmitter}
  - {id: PLC, type: solver, description: Safety logic solver}
  - {id: XV-1, type: valve, description: Inlet valve with its actuator and solenoid}
  - {id: XV-2, type: valve, description: Inlet valve with its actuator and solenoid}
common_causes:
  - {id: transmitters, members: [LT-1, LT-2, LT-3], beta: 5%, beta_detected: 2%}
  - {id: valves, members: [XV-1, XV-2], beta: 10%}
diagram:
  series:
    - {at_least: 2, of: [LT-1, LT-2, LT-3]}
    - PLC
    - parallel: [XV-1, XV-2]
