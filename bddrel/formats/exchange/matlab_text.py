"""The text of a MATLAB file: its statements, and the values of plain formulas."""

import ast
import re
from collections.abc import Iterator, Mapping
from decimal import Context, Decimal, DecimalException

from bddrel.formats.size_limits import check_values
from bddrel.model.findings import Findings

ARITHMETIC = Context(prec=17, Emax=400, Emin=-400)  # the digits of MATLAB's own numbers
_OPERATIONS = {
    ast.Add: ARITHMETIC.add,
    ast.Sub: ARITHMETIC.subtract,
    ast.Mult: ARITHMETIC.multiply,
    ast.Div: ARITHMETIC.divide,
}
_LONGEST_FORMULA = 200
CONTINUATION = "\r"  # stands for `...` and its line end; the decoded text has no such character of its own
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_COMMENT_OR_STRING = re.compile(r"""[%#].*|\.\.\..*\n|'(?<![\w)\]}.']')(?:[^'\n]|'')*+'|"[^"\n]*+\"""")
_BRACKET, _BRACKET_OR_END = re.compile(r"[][(){}]"), re.compile(r"[][(){};,\n]")


def without_spaces(code: str) -> str:
    """The code with no spaces. Spaces that separate two names become a comma."""
    return "".join(re.sub(r"(?<=\w)\s+(?=\w)", ",", code).split())


def statements(text: str, findings: Findings) -> Iterator[tuple[int, str]]:
    """Each statement with its line number. Comments are removed, and strings are made empty."""
    code = _COMMENT_OR_STRING.sub(
        lambda match: {"%": "", "#": "", ".": CONTINUATION}.get(match[0][0], "''"),
        _without_block_comments(text, findings),
    )
    check_values(code.count(";") + code.count(","), findings)
    start = position = depth = 0
    line = 1
    while mark := (_BRACKET if depth else _BRACKET_OR_END).search(code, position):
        position = mark.end()
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth < 0:
            raise findings.error(f"the bracket {mark[0]} has no opening bracket", f"line {line}")
        if mark[0] in ";,\n":
            if statement := code[start : mark.start()].strip():
                yield line, statement
            line += code.count("\n", start, position) + code.count(CONTINUATION, start, position)
            start = position
    if depth:
        raise findings.error("a bracket is never closed; the MATPOWER case seems cut off", f"line {line}")


def _without_block_comments(text: str, findings: Findings) -> str:
    """The text without the comments between `%{` and `%}`, which may be nested. Line numbers stay the same."""
    parts, start, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        parts.append("\n" * text.count("\n", start, mark.end()) if depth else text[start : mark.start()])
        start, depth = mark.end(), max(0, depth + (1 if mark[1] == "{" else -1))
    if depth:
        findings.warn((), "a comment that begins with `%{` is never closed, so the rest of the file is not read")
    return "".join(parts) + ("" if depth else text[start:]) + "\n\n"


def value_of(formula: str, constants: Mapping[str, Decimal]) -> Decimal | None:
    """The value of a number, or of plain arithmetic on known constants; else None."""

    def value(node: ast.expr) -> Decimal:
        match node:
            case ast.Constant(int() | float()):
                return ARITHMETIC.create_decimal(formula[node.col_offset : node.end_col_offset])
            case ast.Name(name):
                return constants[name]
            case ast.UnaryOp(ast.USub(), operand):
                return value(operand).copy_negate()
            case ast.BinOp(left, operation, right):
                return _OPERATIONS[type(operation)](value(left), value(right))
            case ast.Call(ast.Name("sqrt"), [operand]):
                return ARITHMETIC.sqrt(value(operand))
        raise ValueError

    formula = formula.strip()
    try:
        if re.fullmatch(r"[+-]?[0-9.]++(?:[eE][+-]?[0-9]++)?", formula):
            return ARITHMETIC.create_decimal(formula)
        if len(formula) > _LONGEST_FORMULA or not re.fullmatch(
            r"(?!.*\d[a-df-zA-DF-Z])[\w .+*/()-]+", formula, re.ASCII
        ):
            return None
        return value(ast.parse(formula, mode="eval").body)
    except (SyntaxError, ValueError, KeyError, DecimalException):
        return None
