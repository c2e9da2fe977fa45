# The supply chain with ten one-way links from Satitsatian and Kapur (2006).
name: Supply chain
source: supplier
target: customer
directed: true
demand: 2
links:  # each list gives the probabilities of the capacities 0, 1, 2 and so on
  - {id: j1, from: supplier, to: plant1, capacity: [0.2, 0.3, 0.2, 0.3]}
  - {id: j2, from: supplier, to: plant2, capacity: [0.1, 0.6, 0.3]}
  - {id: j3, from: plant1, to: depot, capacity: [0.1, 0.4, 0.5]}
  - {id: j4, from: plant2, to: depot, capacity: [0.1, 0.2, 0.3, 0.4]}
  - {id: j5, from: plant1, to: region1, capacity: [0.2, 0.8]}
  - {id: j6, from: plant2, to: region2, capacity: [0.2, 0.8]}
  - {id: j7, from: depot, to: region1, capacity: [0.1, 0.2, 0.7]}
  - {id: j8, from: depot, to: region2, capacity: [0.05, 0.25, 0.7]}
  - {id: j9, from: region1, to: customer, capacity: [0.1, 0.2, 0.3, 0.4]}
  - {id: j10, from: region2, to: customer, capacity: [0.1, 0.2, 0.2, 0.3, 0.2]}
