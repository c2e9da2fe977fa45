"""The methods that work by sending flows through a network whose components are in given states.

    residual, flow_kernels             the arrays and the flow algorithms that the others share
    likely_cuts, cut_search, union     the `cuts` engine
    ranked_cuts                        the likeliest minimal cut sets in order, from the same search
    convolution, lower_tail            the `convolution` engine, for parallel links
    decompose                          the `decompose` engine
    network_points                     likely paths and cuts, for `select`, `seeds` and the lists of points
    bypass_region                      the links that the `mending` minor keeps
    possible_flows                     the values that the largest flow can take, for `levels`

A binary network counts as a flow network with demand 1. The scan for flows is in `frontier.cut_table`, and
`engines.network_plans` says which engines a network gets. See docs/methods/flows.md.
"""
