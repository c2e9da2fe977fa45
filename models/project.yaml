# A project of 13 activities. The durations (days), costs (CNY) and probabilities are from Table 2 of Huang, Huang and
# Lin, "Reliability Evaluation for a Stochastic Flow Network Based on Upper and Lower Boundary Vectors" (2019). The
# precedence of the activities is a stand-in for the paper's, so the results differ from the paper's Table 3.
name: New manufacturing lines (stand-in precedence)
deadline: 140
budget: 112000
activities:
  - id: a1
    description: Confirm the manufacturing lines
    outcomes:
      - {duration: 3, cost: 4500, probability: 0.2}
      - {duration: 5, cost: 3000, probability: 0.4}
      - {duration: 7, cost: 1500, probability: 0.4}
  - id: a2
    description: Confirm and collect the tools
    after: [a1]
    outcomes:
      - {duration: 2, cost: 8400, probability: 0.1}
      - {duration: 7, cost: 4200, probability: 0.7}
      - {duration: 10, cost: 3000, probability: 0.2}
  - id: a3
    description: Establish the labour needed
    after: [a1]
    outcomes:
      - {duration: 7, cost: 4500, probability: 0.1}
      - {duration: 14, cost: 3000, probability: 0.6}
      - {duration: 21, cost: 1500, probability: 0.3}
  - id: a4
    description: Issue a purchase order
    after: [a2]
    outcomes:
      - {duration: 14, cost: 2400, probability: 0.1}
      - {duration: 28, cost: 1200, probability: 0.7}
      - {duration: 42, cost: 600, probability: 0.2}
  - id: a5
    description: Ship the tools
    after: [a4]
    outcomes:
      - {duration: 20, cost: 20000, probability: 0.7}
      - {duration: 30, cost: 15000, probability: 0.3}
  - id: a6
    description: Write the operating procedures
    after: [a3]
    outcomes:
      - {duration: 7, cost: 1800, probability: 0.2}
      - {duration: 14, cost: 1200, probability: 0.7}
      - {duration: 18, cost: 600, probability: 0.1}
  - id: a7
    description: Prepare machines and materials
    after: [a4]
    outcomes:
      - {duration: 12, cost: 7200, probability: 0.05}
      - {duration: 14, cost: 6000, probability: 0.9}
      - {duration: 16, cost: 4800, probability: 0.05}
  - id: a8
    description: Clear customs
    after: [a4]
    outcomes:
      - {duration: 14, cost: 1200, probability: 0.2}
      - {duration: 21, cost: 600, probability: 0.8}
  - id: a9
    description: Ship machines and materials
    after: [a7]
    outcomes:
      - {duration: 21, cost: 40000, probability: 0.7}
      - {duration: 31, cost: 30000, probability: 0.3}
  - id: a10
    description: Build the first line on floor A
    after: [a5, a6, a8, a9]
    outcomes:
      - {duration: 11, cost: 10200, probability: 0.05}
      - {duration: 18, cost: 9000, probability: 0.05}
      - {duration: 25, cost: 7400, probability: 0.9}
  - id: a11
    description: Build the second line on floor A
    after: [a10]
    outcomes:
      - {duration: 5, cost: 10200, probability: 0.05}
      - {duration: 12, cost: 9000, probability: 0.05}
      - {duration: 19, cost: 7400, probability: 0.9}
  - id: a12
    description: Build the first line on floor B
    after: [a5, a6, a8, a9]
    outcomes:
      - {duration: 7, cost: 10200, probability: 0.05}
      - {duration: 14, cost: 9000, probability: 0.05}
      - {duration: 21, cost: 7400, probability: 0.9}
  - id: a13
    description: Build the second line on floor B
    after: [a12]
    outcomes:
      - {duration: 5, cost: 10200, probability: 0.05}
      - {duration: 12, cost: 9000, probability: 0.05}
      - {duration: 19, cost: 7400, probability: 0.9}
