"""Reports for an assessor. A result gives its own sections, and this package adds the rest and writes the file."""
