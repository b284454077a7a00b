"""The total weight n, made the same however the weights were added up.

Points, their coreset and their shards all weigh the same, yet the floating-point sums differ in
the last digits. So whatever rounds n, or compares it with a whole number, settles it first.
"""

import math

# Fewer digits forgive longer sums. These forgive ten million weights, added one after another.
_SETTLED_DIGITS = 9
# Two totals that differ by less than this share are the same total.
TOTAL_NOISE = 1e-9


def settled(total: float) -> float:
    """A positive `total` without the digits that depend on the order of summing.

    A whole number stays as it is.
    """
    whole_digits = math.floor(math.log10(total)) + 1
    return round(float(total), max(0, _SETTLED_DIGITS - whole_digits))


def covers_total(p: float, total: float) -> bool:
    """Whether the `p` largest distances are all of them."""
    return bool(p >= total * (1 - TOTAL_NOISE))
