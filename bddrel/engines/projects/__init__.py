"""The probability that a project is finished by its deadline and within its budget. See docs/methods/projects.md.

    project_bounds                          the engine, which widens its diagrams round by round
    schedule                                the project in whole numbers, and good orders of its activities
    deadline, grouping, diagram             the diagram of the outcomes that are on time
    split, meet_in_the_middle, dominance    the same set of outcomes, from two halves of the project
    enclosure                               a worse and a better version of that set, where it does not fit
    cost_methods, cost_pairs, spectrum      the two ways to add the budget
    outcomes, whole_diagram                 what boundary points and BDDs need

An argument named `budget` is the `Budget` of time and memory for computing. The project's money is `Schedule.spare`.
"""
