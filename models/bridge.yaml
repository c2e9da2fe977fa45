# The bridge with five links. It is the smallest network that series and parallel reductions cannot solve.
name: Bridge
source: s
target: t
defaults: {reliability: 0.99}
links:
  - {id: e1, from: s, to: a}
  - {id: e2, from: s, to: b}
  - {id: e3, from: a, to: b}
  - {id: e4, from: a, to: t}
  - {id: e5, from: b, to: t}
