"""Binary networks whose targets count one by one: the Q of each target, and a quorum of them.

    target_graph                  the graph, with the reductions and minors that keep each target apart
    each_target, target_growth    the Q of each target, for `loads`
    quorum                        the engines for a quorum, `at_least`
    counting, quorum_points       the scan that counts targets, and the likely paths and cuts of a quorum

See docs/methods/ends.md.
"""
