"""How the entries of a model get their laws: from their own keys, from types and from defaults."""
