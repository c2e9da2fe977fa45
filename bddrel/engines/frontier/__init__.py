"""The frontier method. A *scan* builds a decision diagram from the top, and keeps one layer of states at a time.

    scan_engines, scan_tasks            the engines, which choose what to scan and how wide
    scanning, layer, width_limit        the scan itself, whatever a state means
    spec, specs, slots                  what a kind of state supplies, and the choice among those kinds
    partition, reach, cut_table         the states for undirected networks, for arcs, and for flows
    shared_risks, risk_marks            the part of a state that shared risks add
    cut_sums, join_costs                bounds on what dropping or merging a state can cost
    flow_range_scan                     a flow that must lie in a range
    whole_diagram, to_bdd               a scan that keeps all its layers, and the BDD made from them

The *frontier* is the nodes that have links both behind and ahead of the scan. A state's *mass* is the probability of
coming to it. The *width* of a scan is the most states that it keeps in a layer. See docs/methods/frontier.md.
"""
