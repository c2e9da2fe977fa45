"""Ranges and scenarios: how a model with them becomes plain models, and how their answers are combined."""
