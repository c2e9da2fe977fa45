"""What every layer uses: intervals and bounds, budgets, errors, text, safe writing, and the loading of kernels.

Q is the unreliability of a system, and R = 1 − Q is its reliability.
"""
