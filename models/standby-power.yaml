# A fault tree. A hospital loses power if its switchboard fails, or if both the grid and the standby plant fail.
name: Standby power
mission_time: 24
gates:
  - {id: no-power, or: [switchboard, no-supply]}
  - {id: no-supply, and: [grid, no-standby]}
  - {id: no-standby, or: [transfer-switch, too-few-diesels]}
  - {id: too-few-diesels, at_least: 2, of: [no-diesel-1, no-diesel-2, no-diesel-3]}
  - {id: no-diesel-1, or: [diesel-1, tank-north]}
  - {id: no-diesel-2, or: [diesel-2, no-fuel]}
  - {id: no-diesel-3, or: [diesel-3, tank-south]}
  - {id: no-fuel, and: [tank-north, tank-south], description: The middle diesel draws on either tank}
events:
  - {id: switchboard, failure_rate: 2e-8}
  - {id: grid, failure_rate: 5e-5}
  - {id: transfer-switch, failure_rate: 1e-5}
  - {id: diesel-1, failure_rate: 8e-4}
  - {id: diesel-2, failure_rate: 8e-4}
  - {id: diesel-3, failure_rate: 8e-4}
  - {id: tank-north, failure_rate: 4e-5}
  - {id: tank-south, failure_rate: 4e-5}
