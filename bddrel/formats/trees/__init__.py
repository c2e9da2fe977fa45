"""Fault trees in tables, workbooks, Galileo and FTAP. Open-PSA has a folder of its own."""
