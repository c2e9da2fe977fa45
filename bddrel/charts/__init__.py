"""Charts of intervals and drawings of systems, with Matplotlib.

A chart is a function that draws plain data on the Axes that it is given. Matplotlib is imported only to draw.
"""
