"""Equations (1) and (2) in double precision, sharing no numerical code with `reference`.

`permp` checks its `arguments`, then goes to `scalars` for one count or to `arrays` for many. Most
counts need only `closed_form`. For the rest, `methods` chooses an algorithm, each of which has a
file (docs/permp.md lists them), and `rounding` takes its result to the nearest double.

An algorithm is written once for a count and for an array, against an `arithmetic`: MPFR for one
and `double_double` for the other. `special`, `powers` and `constants` hold what they share.
"""
