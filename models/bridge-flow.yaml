# The bridge as a flow network. It is the usual first example of multistate reliability.
name: Bridge flow network
source: s
target: t
directed: true
demand: 3
links:  # each list gives the probabilities of the capacities 0, 1, 2 and so on
  - {id: a1, from: s, to: a, capacity: [0.05, 0.1, 0.25, 0.6]}
  - {id: a2, from: a, to: t, capacity: [0.1, 0.3, 0.6]}
  - {id: a3, from: a, to: b, capacity: [0.1, 0.9]}
  - {id: a4, from: b, to: a, capacity: [0.1, 0.9]}
  - {id: a5, from: s, to: b, capacity: [0.1, 0.9]}
  - {id: a6, from: b, to: t, capacity: [0.05, 0.25, 0.7]}
