name: Pitch trim runaway
description: >
  A catastrophic failure condition of an aircraft: the trim motor runs, and neither the monitor nor the crew stops it.
  The data are invented.
time_unit: hours
flight_time: 2.5
mission_time: 60000
max_per_flight_hour: 1e-9/FH
gates:
  - {id: runaway, and: [motor-runs, not-stopped], description: Uncommanded trim movement is not stopped}
  - {id: motor-runs, or: [processor, driver, both-switches], description: The motor runs without a command}
  - {id: both-switches, and: [arm-switch, trim-switch], description: Both halves of the trim switch are closed}
  - {id: not-stopped, and: [no-automatic-stop, no-manual-stop], description: Power to the motor is not removed}
  - {id: no-automatic-stop, or: [monitor, power-relay], description: The monitor does not remove power}
  - {id: no-manual-stop, or: [cutout-switch, power-relay, late-reaction], description: The crew does not remove power}
events:
  - {id: processor, failure_rate: 2e-6/FH, description: The processor gives a false command}
  - {id: driver, failure_rate: 8e-7/FH, description: The motor driver shorts}
  - {id: trim-switch, failure_rate: 5e-6/FH, description: The trim switch sticks closed}
  - {id: arm-switch, failure_rate: 5e-6/FH, test_interval: 750 FH, description: The arming switch sticks closed}
  - {id: monitor, failure_rate: 3e-6/FH, test_interval: 750 FH, description: The monitor fails passive}
  - {id: cutout-switch, failure_rate: 1e-6/FH, test_interval: 7500 FH, description: The cutout switch fails closed}
  - {id: power-relay, failure_rate: 2e-7/FH, test_interval: 1500 FH, description: The power relay welds}
  - {id: late-reaction, unreliability: 0.05, description: The crew reacts too late}
