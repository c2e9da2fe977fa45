"""The `bddrel` command."""
