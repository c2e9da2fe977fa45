"""Writes files as other programs do, and loads them."""

import io
import re
import tempfile
import zipfile
from pathlib import Path

import openpyxl

from bddrel import load


def read(name, content, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, fallbacks={"terminals": "all"}, **options)


def read_with_tables(links, **tables):
    """Load a table of links, with each table of nodes, risks or types that is given as text or bytes."""
    with tempfile.TemporaryDirectory() as folder:
        for key in {"nodes", "risks", "types"} & tables.keys():
            path, content = Path(folder, key), tables[key]
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            tables[key] = path
        return read("links", links, **tables)


def shape(model):
    """`a-b` for a link, and `a>b` for an arc."""
    return " ".join(f"{link.tail}{'>' if link.directed else '-'}{link.head}" for link in model.links)


def failure_probabilities(parts):
    return [part.states.probabilities[0] for part in parts]


def node_failure_probabilities(model):
    return {node.id: down for node, down in zip(model.nodes, failure_probabilities(model.nodes), strict=True)}


def feature(kind, coordinates, outside=None, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry, **(outside or {})}


def workbook(rows, prepare=None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if prepare:
        prepare(book.active)
    book.save(stream)
    return stream.getvalue()


def edited(data, part, pattern, replacement):
    """The archive, with a substitution in one of its parts."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, re.sub(pattern, replacement, content, flags=re.DOTALL) if name == part else content)
    return stream.getvalue()
