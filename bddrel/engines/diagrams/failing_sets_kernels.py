"""Passes over an array BDD, whose nodes reuse the rows of one table. `failing_sets` describes the table."""

from numpy import ndarray


def assign_rows(low: ndarray, high: ndarray, parents: ndarray, rows: ndarray, free: ndarray) -> int:
    """Give each node a row, which is free again when its `parents` have been counted down. Return the rows used."""
    rows[0], rows[1] = 0, 1
    used, spare = 2, 0
    for node in range(2, len(low)):
        if spare:
            spare -= 1
            rows[node] = free[spare]
        else:
            rows[node] = used
            used += 1
        for child in (low[node], high[node]):
            parents[child] -= 1
            if child > 1 and not parents[child]:
                free[spare] = rows[child]
                spare += 1
    return used


def expand(rows: ndarray, lows: ndarray, highs: ndarray, degrees: ndarray, table: ndarray, modulus: int) -> None:
    """Each node's polynomial is its high child's, plus q times what its low child's adds to that."""
    for node in range(len(rows)):
        own, low, high = table[rows[node]], table[lows[node]], table[highs[node]]
        own[0] = high[0]
        for power in range(degrees[node]):
            term = low[power] - high[power]
            term += (term >> 63) & modulus
            term += high[power + 1] - modulus
            own[power + 1] = term + ((term >> 63) & modulus)
