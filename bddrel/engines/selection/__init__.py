"""Time-budgeted selection of boundary points. See docs/methods/selection.md."""
