"""Engines: each turns a problem and a budget into ever tighter bounds. None prints."""
