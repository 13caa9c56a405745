"""Sizes beyond which a table is refused at once, rather than after exhausting time or memory."""

MAX_COLUMNS = 5000
"""Columns in one model. Every component holds several columns-by-columns matrices."""

MAX_STATES = 1000
"""States of one discrete column."""

MAX_EXACT_VARIABLES = 20
"""Variables for exact search, which scores n 2^(n-1) families."""

MAX_MAGNITUDE = 1e100
"""Largest absolute value, and the inverse of the smallest spread: variances must fit in a float."""
