"""Evaluates a spreadsheet's plain arithmetic, to tell a true result of 0 from a formula never calculated."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.exceptions import CellCoordinatesException

_OPERATIONS: dict[Any, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_LONGEST = 200


def comes_to_zero(formula: str, number_at: Callable[[tuple[int, int]], float]) -> bool | None:
    """Whether the formula's result is 0, or None if that cannot be worked out.

    Only + − × ÷ and EXP are understood. `number_at` gives the number at a row and column, or raises KeyError.
    """

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name(cell):
                return number_at(coordinate_to_tuple(cell))
            case ast.UnaryOp(operation, operand):
                return _OPERATIONS[type(operation)](value(operand))
            case ast.BinOp(left, operation, right):
                return _OPERATIONS[type(operation)](value(left), value(right))
            case ast.Call(ast.Name("EXP"), [exponent]):
                return math.exp(value(exponent))
        raise KeyError(node)

    if len(formula) > _LONGEST or not _is_arithmetic(formula):
        return None
    try:
        return value(ast.parse(formula.lstrip("= ").replace("$", "").upper(), mode="eval").body) == 0
    except (SyntaxError, KeyError, ValueError, ArithmeticError, CellCoordinatesException):
        return None


def _is_arithmetic(formula: str) -> bool:
    return all(character.isalnum() or character in "=$+-*/(). " for character in formula)
