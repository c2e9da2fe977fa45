"""Kernels of the counting scan. `targets.counting` draws the state's layout."""

from numpy import ndarray

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`
TALLY, REACHED, ROWS = 0, 1, 2  # the first fields of a state
# The entries of `step`: the bits in a field, the number of slots, the quota, whether the tally is of lost targets, the
# targets still to come, the nodes with an arc in left and with an arc out left, whether the source has no arc out left,
# and whether the step's component is a node.
BITS, SLOTS, QUOTA, TALLIES_LOST, TO_COME, INS, OUTS, SOURCE_SPENT, ON_NODE = 0, 1, 2, 3, 4, 5, 6, 7, 8
SOURCE = -1  # in place of a slot
WORD = 63  # the bits that are used of each word


def unpack(keys: ndarray, row: int, bits: int, rows_end: int, fields: ndarray) -> int:
    """Copy a state from its key into `fields`, and return the number of fields."""
    count, ones, per_word = 0, (1 << bits) - 1, WORD // bits
    for word in range(keys.shape[1]):
        packed = keys[row, word]
        for _ in range(per_word):
            if count >= rows_end and not packed & ones:
                return count
            fields[count] = packed & ones
            packed >>= bits
            count += 1
    return count


def pack(fields: ndarray, count: int, bits: int, keys: ndarray, row: int) -> None:
    field = 0
    for word in range(keys.shape[1]):
        packed = shift = 0
        while field < count and shift + bits <= WORD:
            packed |= fields[field] << shift
            field, shift = field + 1, shift + bits
        keys[row, word] = packed


def add_arc(fields: ndarray, count: int, rows_end: int, tail: int, head: int) -> int:
    """Add an arc, and return the number of targets that it makes reached."""
    is_fed, bit, gained = tail == SOURCE or (fields[REACHED] >> tail) & 1 == 1, 1 << head, 0
    above = 0 if is_fed else fields[ROWS + tail]
    for field in range(ROWS, rows_end):
        if fields[field] & bit:
            fields[field] = 0 if is_fed else fields[field] | above
            fields[REACHED] |= is_fed << (field - ROWS)
    for field in range(rows_end, count, 2):
        if fields[field] & bit:
            fields[field] |= above
            if is_fed:
                gained += fields[field + 1]
                fields[field] = fields[field + 1] = 0
    return gained


def normalise(fields: ndarray, count: int, step: ndarray) -> tuple[int, int]:
    """Forget what no later arc can use, and sort and merge the groups.

    Return the number of fields, and the number of targets that are now lost for good.
    """
    rows_end, ins, outs = ROWS + step[SLOTS], step[INS], step[OUTS]
    fields[REACHED] &= outs
    for slot in range(step[SLOTS]):
        fields[ROWS + slot] &= ins * ((outs >> slot) & 1)
    end, lost = rows_end, 0
    for field in range(rows_end, count, 2):
        mask, weight = fields[field] & ins, fields[field + 1]
        place = rows_end
        while place < end and fields[place] < mask:
            place += 2
        if not mask:
            lost += weight
        elif place < end and fields[place] == mask:
            fields[place + 1] += weight
        else:
            for later in range(end + 1, place + 1, -1):
                fields[later] = fields[later - 2]
            fields[place], fields[place + 1], end = mask, weight, end + 2
    return end, lost


def status_of(fields: ndarray, count: int, step: ndarray) -> int:
    """Whether the state FAILS, WORKS or is OPEN.

    It also cuts each group's number down to what the tally lacks, since more would make no difference.
    """
    lacking, in_play = step[QUOTA] - fields[TALLY], step[TO_COME]
    if lacking <= 0:
        return FAILS if step[TALLIES_LOST] else WORKS
    for field in range(ROWS + step[SLOTS] + 1, count, 2):
        fields[field] = min(fields[field], lacking)
        in_play += fields[field]
    if in_play < lacking:
        return WORKS if step[TALLIES_LOST] else FAILS
    return FAILS if step[SOURCE_SPENT] and not fields[REACHED] else OPEN


def expand(
    keys: ndarray,
    children: ndarray,
    statuses: ndarray,
    step: ndarray,
    entering: ndarray,
    arcs: ndarray,
    scratch: ndarray,
    sizes: ndarray,
) -> None:
    """Give each state two children: the component down, then up.

    `entering` has a slot and a weight for each new node, and `arcs` a tail and a head for each way along a link.
    `sizes` marks each number of fields that a child has.
    """
    bits, rows_end = step[BITS], ROWS + step[SLOTS]
    for child in range(len(statuses)):
        is_up, count, lost, gained = child & 1, unpack(keys, child >> 1, bits, rows_end, scratch), 0, 0
        for index in range(0, len(entering), 2):
            slot, weight = entering[index], entering[index + 1]
            if step[ON_NODE] and not is_up:
                lost += weight
                continue
            scratch[ROWS + slot] = 1 << slot
            if weight:
                scratch[count], scratch[count + 1], count = 1 << slot, weight, count + 2
        for index in range(0, len(arcs) * is_up, 2):
            gained += add_arc(scratch, count, rows_end, arcs[index], arcs[index + 1])
        count, stranded = normalise(scratch, count, step)
        scratch[TALLY] += lost + stranded if step[TALLIES_LOST] else gained
        statuses[child] = status_of(scratch, count, step)
        count *= statuses[child] == OPEN
        sizes[count] = True
        pack(scratch, count, bits, children, child)


def join_pairs(
    keys: ndarray,
    allowances: ndarray,
    step: ndarray,
    pairs: ndarray,
    costs: ndarray,
    scratch: ndarray,
    results: ndarray,
) -> None:
    """Join each of the `pairs` of slots whose cost is within a state's allowance. The cheapest pair comes first.

    The first slot of a pair may be SOURCE. `results` has the rows of a `frontier.spec.Simplified`.
    """
    bits, rows_end = step[BITS], ROWS + step[SLOTS]
    for row in range(len(keys)):
        results[0, row], results[1, row], results[2, row] = 1.0, 0.0, 0.0
        if not len(costs) or costs[0] > allowances[row]:
            continue
        count, gained, has_changed = unpack(keys, row, bits, rows_end, scratch), 0, False
        for pair in range(len(costs)):
            if costs[pair] > allowances[row]:
                break
            one, other = pairs[pair, 0], pairs[pair, 1]
            is_fed = one == SOURCE or (scratch[REACHED] >> one) & 1 == 1
            if not ((scratch[REACHED] >> other) & 1 if is_fed else (scratch[ROWS + other] >> one) & 1):
                gained += add_arc(scratch, count, rows_end, one, other)
                if not is_fed:
                    gained += add_arc(scratch, count, rows_end, other, one)
                results[1, row], has_changed = results[1, row] + costs[pair], True
        if has_changed:
            count, _ = normalise(scratch, count, step)
            scratch[TALLY] += 0 if step[TALLIES_LOST] else gained
            results[2, row] = status_of(scratch, count, step) == WORKS
            pack(scratch, count, bits, keys, row)
