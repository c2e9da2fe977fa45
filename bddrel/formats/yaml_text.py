"""Parses YAML from the parser's events. Scalars stay text, so that `NO`, `010` and `1e-7` keep their spelling."""

from dataclasses import dataclass, field
from typing import Any

import yaml

from bddrel.core.text import shown
from bddrel.formats.size_limits import check_yaml_size
from bddrel.model import limits
from bddrel.model.findings import Findings, KeyPath, path_text

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("~", "null", "Null", "NULL")
_NAME_KEYS = ("id", "from", "to", "source", "target")  # under these, and in lists, `null` is a name
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq"))}
_MAX_ALIASED_VALUES = limits.VALUES // 4


@dataclass(slots=True)
class _OpenCollection:
    """A map or list that is being filled."""

    value: Any
    anchor: str | None
    line: int
    size: int = 1  # in values, with aliases written out
    key: str | None = None  # the key that is waiting for its value
    key_line: int = 0
    lines: dict[str | int, int] = field(default_factory=dict)
    merged: list[Any] = field(default_factory=list)


def read_yaml(text: str, findings: Findings) -> Any:
    """The parsed document. `findings` learns to give the line of any value."""
    check_yaml_size(text, findings)
    builder = _YamlBuilder(findings)
    try:
        for event in yaml.parse(text, _PARSER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        raise findings.error(_syntax_cause(error, text), f"line {min(line, text.count(chr(10))) + 1}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise findings.error(f"this is not valid YAML: {str(error).splitlines()[0]}") from None
    findings.locate = builder.locate
    return builder.document()


def _syntax_cause(error: yaml.MarkedYAMLError, text: str) -> str:
    mark, lines = error.problem_mark, text.rstrip().split("\n")
    if mark is None or (mark.line, mark.column) >= (len(lines) - 1, len(lines[-1])):
        return "the YAML text ends too early; the file seems cut off, or a bracket or quote is not closed"
    if lines[mark.line].lstrip(" ").startswith("\t"):
        return "YAML must be indented with spaces, not tabs"
    begun = f" {error.context} from line {error.context_mark.line + 1}" if error.context and error.context_mark else ""
    return f"this is not valid YAML: {error.problem}{begun}"


class _YamlBuilder:
    """Builds lists and maps from the parser's events, within the size limits, and records each value's line."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._documents = _OpenCollection([], None, 1)
        self._open = [self._documents]
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._lines: dict[int, dict[str | int, int]] = {}  # by the id of a map or list
        self._size = self._aliased = 0

    def document(self) -> Any:
        filled = [(index, value) for index, value in enumerate(self._documents.value) if value is not None]
        if len(filled) > 1:
            line = self._documents.lines[filled[1][0]]
            raise self._findings.error(
                "a second YAML document begins here, but a file can hold only one model", f"line {line}"
            )
        if not filled:
            raise self._findings.error("the file is empty, apart from comments")
        return filled[0][1]

    def locate(self, path: KeyPath) -> str:
        value, line = self.document(), None
        for key in path:
            if not isinstance(value, dict | list) or key not in self._lines[id(value)]:
                break
            line, value = self._lines[id(value)][key], value[key]  # type: ignore[index]
        return path_text(path) if line is None else f"line {line}, {path_text(path)}"

    def take(self, event: Any) -> None:
        """Handle the parser's next event."""
        kind, line = type(event), event.start_mark.line + 1
        if getattr(event, "tag", None) not in _TAGS:
            raise self._findings.error(f"the tag {shown(event.tag)} is not supported; remove it", f"line {line}")
        if kind is yaml.ScalarEvent:
            value = None if not event.style and self._is_null(event.value) else event.value
            self._add(value, event.anchor, 1, line)
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(self._open) > limits.NESTING:
                raise self._findings.error(limits.TOO_DEEP, f"line {line}")
            self._open.append(_OpenCollection({} if kind is yaml.MappingStartEvent else [], event.anchor, line))
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            done = self._open.pop()
            for other in done.merged:
                done.value.update({key: item for key, item in other.items() if key not in done.value})
            self._lines[id(done.value)] = done.lines
            self._add(done.value, done.anchor, done.size, done.line)
        elif kind is yaml.AliasEvent:
            self._add_alias(event.anchor, line)

    def _is_null(self, text: str) -> bool:
        key = self._open[-1].key
        return not text or (text in _NULLS and key is not None and key not in _NAME_KEYS)

    def _add_alias(self, anchor: str, line: int) -> None:
        if anchor not in self._anchors:
            raise self._findings.error(
                f"the alias {shown(anchor)} has no complete anchor before it; define the anchor first", f"line {line}"
            )
        value, size = self._anchors[anchor]
        self._aliased += size
        if self._aliased > _MAX_ALIASED_VALUES:
            raise self._findings.error(
                f"aliases expand past the limit of {_MAX_ALIASED_VALUES:,} values", f"line {line}"
            )
        self._add(value, None, size, line)

    def _add(self, value: Any, anchor: str | None, size: int, line: int) -> None:
        """Put a finished value into the open list or map, as an item, a key or a key's value."""
        parent = self._open[-1]
        parent.size += size
        self._size += 1
        if self._size > limits.VALUES or len(parent.lines) > limits.ENTRIES:
            limit = f"{limits.VALUES:,} values, or {limits.ENTRIES:,} in one list"
            raise self._findings.error(f"the file has more than the limit of {limit}", f"line {line}")
        if anchor:
            self._anchors[anchor] = value, size
        if type(parent.value) is list:
            parent.lines[len(parent.value)] = line
            parent.value.append(value)
        elif parent.key is not None:
            self._set(parent, parent.key, value)
            parent.key = None
        elif isinstance(value, str):
            parent.key, parent.key_line = value, line
        else:
            raise self._findings.error(f"a key must be a name or a number, not {shown(value)}", f"line {line}")

    def _set(self, parent: _OpenCollection, key: str, value: Any) -> None:
        where = f"line {parent.key_line}"
        if key == "<<":
            parent.merged += value if isinstance(value, list) else [value]
            if not all(isinstance(other, dict) for other in parent.merged):
                raise self._findings.error("`<<` can merge only maps", where)
        elif key in parent.value:
            raise self._findings.error(
                f"the key {shown(key)} is given twice, first on line {parent.lines[key]}; keep one", where
            )
        elif value is None and ":" in key:
            raise self._findings.error(f"{shown(key)} needs a space after its colon", where)
        else:
            parent.value[key], parent.lines[key] = value, parent.key_line
