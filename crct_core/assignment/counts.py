"""How many of each block's clusters go to each arm."""

from collections.abc import Sequence

from crct_core.assignment.stream import Stream

Cell = tuple[int, int]
"""A block and an arm."""


def draw_counts(sizes: Sequence[int], ratio: Sequence[int], stream: Stream) -> list[list[int]]:
    """Round each block's size × each arm's share up or down at random, keeping its expected value.

    Each arm's total is also its exact share rounded up or down. This is controlled rounding: cells that are
    not yet whole lie on cycles, along which they can be raised and lowered in turn with no total changing.
    """
    whole = sum(ratio)
    # In units of 1/whole. A last, imaginary block makes every arm's total a whole number.
    table = [[size * share for share in ratio] for size in (*sizes, -sum(sizes) % whole)]
    open_blocks = [
        [block for block, row in enumerate(table) if row[arm] % whole] for arm in range(len(ratio))
    ]
    while any(open_blocks):
        cycle = _cycle(table, whole, open_blocks)
        signed = [(block, arm, (-1) ** step) for step, (block, arm) in enumerate(cycle)]
        up = min(-sign * table[block][arm] % whole for block, arm, sign in signed)
        down = min(sign * table[block][arm] % whole for block, arm, sign in signed)
        shift = up if stream.below(up + down) < down else -down
        for block, arm, sign in signed:
            table[block][arm] += sign * shift
            if table[block][arm] % whole == 0:
                open_blocks[arm].remove(block)
    return [[cell // whole for cell in row] for row in table[:-1]]


def _cycle(table: list[list[int]], whole: int, open_blocks: list[list[int]]) -> list[Cell]:
    """Walk from arm to block to arm, by the first cell that is not whole, until one is met again."""
    arm = next(arm for arm, blocks in enumerate(open_blocks) if blocks)
    block = -1
    path: list[Cell] = []
    left_arm: dict[int, int] = {}
    left_block: dict[int, int] = {}
    while arm not in left_arm:
        left_arm[arm] = len(path)
        block = next(other for other in open_blocks[arm] if other != block)
        path.append((block, arm))
        if block in left_block:
            return path[left_block[block] :]
        left_block[block] = len(path)
        arm = next(other for other, cell in enumerate(table[block]) if cell % whole and other != arm)
        path.append((block, arm))
    return path[left_arm[arm] :]
