"""The example models, installed as `bddrel.examples`."""
