"""Networks as engines see them, and what is done to them before a scan."""
