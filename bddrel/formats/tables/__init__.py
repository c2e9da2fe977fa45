"""Readers of tables of links, nodes, risks and types: from text, from workbooks and from data frames."""
