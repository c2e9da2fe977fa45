"""Charts of intervals and drawings of networks, with Matplotlib.

A chart is a function that draws plain data on the Axes that it is given. Only `pictures` imports Matplotlib, on use.
"""
