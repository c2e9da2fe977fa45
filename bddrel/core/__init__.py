"""What every layer uses: intervals and bounds, budgets, errors, text, safe writing, and the loading of kernels."""
