"""Exact and certified values, and exact type I error rates. docs/mathematics.md has the proofs.

`values` and `type_one_error` are the public functions. They ask `routes` for the cheapest route,
by the estimates in `work`. Each route is a file: `rational`, `closed_form`, `series` and `window`
for equation (1), and `rational` and `shortfall` for equation (2).

A route computes in exact numbers and `interval` arithmetic, with tails from `binomial`, and gives
a `bracket` of proved bounds. `rounding` and `logarithm` turn that into digits, which the user gets
as an `enclosure`. `quadrature` proves nothing: it is an independent check of equation (2).
"""
