"""From one column to the formula and the m that made it.

Start at `infer`; `evidence` defines what goes in and what comes out. `from_values` and
`from_counts` propose candidate formulas, without and with a known m or b, and try them on a
`sample`. `shifted_grid` and `other_grids` cover values that are not multiples of one 1/m.

`odds` ranks the candidates and decides among them. No other file holds a weight or reads one.
"""
