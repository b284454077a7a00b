"""A bound for objectives that mix several p, whose work grows with their sum and not product."""
