# A metropolitan fibre ring with one cross-link, the chord. It has two shared risks: both links out of the exchange
# begin in one duct, and two other links cross the same bridge. The figures are invented, but of a realistic size.
name: Fibre ring with ducts
time_unit: hours
source: exchange
target: hospital
defaults: {mttf: 100000, mttr: 8}
links:
  - {id: ex-north, from: exchange, to: north}
  - {id: ex-south, from: exchange, to: south}
  - {id: north-east, from: north, to: east}
  - {id: south-west, from: south, to: west}
  - {id: chord, from: north, to: west}
  - {id: east-hospital, from: east, to: hospital}
  - {id: west-hospital, from: west, to: hospital}
shared_risks:
  - {id: entry-duct, members: [ex-north, ex-south], mttf: 8000000, mttr: 16}
  - {id: bridge, members: [north-east, chord], mttf: 2000000, mttr: 48}
