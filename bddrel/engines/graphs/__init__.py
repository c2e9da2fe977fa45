"""Networks as the engines see them, and the work on their shape that all network engines share.

    graph, columns, link_risks          a `Graph`, its links, and their shared risks
    connectivity                        searches that need no probabilities
    reduce, risk_reductions             smaller graphs with the same Q; `parallels`, `links_at` and `canonical` help
    merge_log                           a record of the reductions, for importance and sweeps
    link_order, order_kernels           orders of the links that keep a scan's frontier narrow
    minors, regions, resistors          small networks that bound a large one, and the choice of their links
    smaller_networks, drawn_graph       parts of a large network in the user's own ids, to search or to draw

See docs/methods/frontier.md.
"""
