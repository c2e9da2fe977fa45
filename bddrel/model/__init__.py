"""Models: their types, their laws, and building them from documents."""
