"""Decides which column of a table, or which property of a map's points, holds the names of the things listed."""

import re
from collections.abc import Collection, Mapping, Sequence

from bddrel.core.text import shown
from bddrel.formats.tables.columns import NODE_WORDS, RISK_HEADER
from bddrel.formats.tables.header_units import words_of
from bddrel.model.values import BadValueError

_NAME_WORDS = "ids?|name|label|no|number|code|key"
_SUBJECTS = {"nodes": "|".join(NODE_WORDS), "risks": RISK_HEADER.pattern, "types": "(?:link|node|component)?types?"}
_OTHER_SUBJECTS = {
    "nodes": "substation|junction|busbar|terminal|point|location|pop|switch|hub|knoten|noeud|nodo",
    "risks": "group|hazard",
    "types": "kind|class|category",
}
_ROW_NUMBERS = re.compile(
    r"(?:s|sl|sr|serial|row|line|item|record|seq|lfd)?(?:no?|nr|num|number)?|(?:row)?(?:index|idx)|rowid|level0|field1"
    r"|unnamed\d*|(?:ogc|ogr|orig)?(?:f|o|g|object)id\d*|cartodbid"
)
_NUMBERED = re.compile(r"\D*0*(\d{1,20})(?:\.0+)?")


def is_name_header(subject: str, header: str) -> bool:
    """Whether this is a usual header for names. `subject` is "nodes", "risks" or "types"."""
    return _matches(f"(?:{_SUBJECTS[subject]})(?:{_NAME_WORDS})?|{_NAME_WORDS}", header)


def is_row_number_header(header: str) -> bool:
    """Whether this is a usual header for numbers that only count the rows, as `No.`, `#` and `FID` are."""
    return _matches(_ROW_NUMBERS.pattern, header)


def mentions_subject(subject: str, header: str) -> bool:
    """Whether the header says that its column is about the nodes, risks or types, as `Bus` and `node_ref` do."""
    pattern = (
        rf"\w{{0,12}}?(?:{_SUBJECTS[subject]}|{_OTHER_SUBJECTS[subject]})(?:{_NAME_WORDS}|i|idx|index|nr|num|ref)?"
    )
    return _matches(pattern, header)


def _matches(pattern: str, header: str) -> bool:
    return len(header) < 200 and bool(re.fullmatch(pattern, "".join(words_of(header))))


def name_column(
    subject: str, columns: Sequence[tuple[str, Sequence[str]]], usual: Sequence[int], known: Collection[str]
) -> int:
    """The position of the column that holds the names. `columns` pairs each header with its cells.

    Of the `usual` columns, the one with the most `known` names is chosen, unless another column would give the rows
    different known names. Then row numbers give way to names, and any other conflict raises `BadValueError`.
    """
    counts = {index: len({cell for cell in cells if cell in known}) for index, (_, cells) in enumerate(columns)}
    best = max(usual, key=counts.__getitem__)
    rivals = [index for index in counts if _is_rival(subject, columns, counts, best, index, known)]
    if not rivals:
        return best
    if is_row_number_header(columns[best][0]):
        named = [index for index in rivals if _says_names(subject, columns[index][0])]
        if named and counts[other := name_column(subject, columns, named, known)] >= counts[best]:
            return other
    one, another = columns[best][0], columns[rivals[0]][0]
    raise BadValueError(
        f"{shown(one) if one else 'the column with no header'} and {shown(another)} could each name the {subject}, "
        f"and they differ; say which does, as in --column {shown(f'{another}=id')}"
    )


def _says_names(subject: str, header: str) -> bool:
    return (is_name_header(subject, header) or mentions_subject(subject, header)) and not is_row_number_header(header)


def _is_rival(
    subject: str,
    columns: Sequence[tuple[str, Sequence[str]]],
    counts: Mapping[int, int],
    best: int,
    other: int,
    known: Collection[str],
) -> bool:
    """Whether the column `other` could hold the names as well as `best`, and would name the rows differently."""
    (best_header, best_cells), (header, cells) = columns[best], columns[other]
    filled = [cell for cell in cells if cell]
    if other == best or len(set(filled)) < len(filled):
        return False
    if is_row_number_header(header):  # nodes' own numbers may stand under `Nr`, beside a data frame's index
        is_in_doubt = is_row_number_header(best_header) and (_counts_rows(best_cells) or not _counts_rows(cells))
        return is_in_doubt and counts[other] >= max(1, counts[best]) and list(cells) != list(best_cells)
    if is_row_number_header(best_header) and mentions_subject(subject, header):
        # `Bus 3`, `03` and `3.0` may all be the links' 3.
        numbers = [match[1] if (match := _NUMBERED.fullmatch(cell)) else cell for cell in cells]
        cells = numbers if all(number in known for number in numbers) else cells
    if not any(cell in known and cell != own for cell, own in zip(cells, best_cells, strict=True)):
        return False
    is_as_good = counts[other] >= counts[best]
    if is_row_number_header(best_header):
        return is_as_good or _says_names(subject, header)
    return (is_as_good and _says_names(subject, header)) or (
        _counts_rows(best_cells) and mentions_subject(subject, header) and not mentions_subject(subject, best_header)
    )


def _counts_rows(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …."""
    return any(all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1))
