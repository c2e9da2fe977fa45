# A reliability block diagram (RBD) in which two of three pumps must run (2oo3). Two of the pumps share feeder-a, so
# that one component appears in the diagram twice.
name: Pumping station
mission_time: 720
components:
  - {id: intake, failure_rate: 1e-6}
  - {id: controller, failure_rate: 2e-5}
  - {id: spare-controller, failure_rate: 2e-5}
  - {id: feeder-a, failure_rate: 3e-6}
  - {id: feeder-b, failure_rate: 3e-6}
  - {id: pump-1, weibull: {shape: 1.5, scale: 12000}}
  - {id: pump-2, weibull: {shape: 1.5, scale: 12000}}
  - {id: pump-3, weibull: {shape: 1.5, scale: 12000}}
diagram:
  series:
    - intake
    - parallel: [controller, spare-controller]
    - at_least: 2
      of:
        - series: [feeder-a, pump-1]
        - series: [feeder-a, pump-2]
        - series: [feeder-b, pump-3]
