# The power grid of an invented island. Two power stations and a cable from the mainland feed five towns. Supplies,
# needs and capacities are in MW.
name: Island grid
sources: {harbour: 60, dam: 45, mainland: 50}
targets: {port: 30, mill: 20, capital: 35, uplands: 5, lighthouse: 2}
defaults: {unreliability: 2e-3}
nodes:
  - {id: harbour, unreliability: 0.01}
  - {id: dam, capacity: {0: 0.002, 25: 0.048, 45: 0.95}}   # 25 MW in a dry season
  - {id: port, customers: 14000}
  - {id: mill, customers: 900}
  - {id: capital, customers: 21000}
  - {id: uplands, customers: 2600}
  - {id: lighthouse, customers: 150}
links:
  - {id: cable, from: mainland, to: port, capacity: 50, unreliability: 5e-3}
  - {from: harbour, to: port, capacity: 60}
  - {from: harbour, to: capital, capacity: 60}
  - {from: port, to: mill, capacity: 40}
  - {from: mill, to: capital, capacity: 40}
  - {from: dam, to: capital, capacity: 45}
  - {from: dam, to: uplands, capacity: 25}
  - {from: uplands, to: mill, capacity: 25}
  - {from: uplands, to: lighthouse, capacity: 5}
