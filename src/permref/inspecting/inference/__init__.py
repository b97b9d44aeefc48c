"""From a column to the formula and the m that made it."""
