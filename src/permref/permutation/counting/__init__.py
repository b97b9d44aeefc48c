"""Counting the relabellings that give each sum of scores, without listing them.

`blocks` describes the sum, and `routes` chooses the cheapest way to a count of its tail. That is
`untied_ranks` where it applies, or `halves` with the counts held in `dense` or `sparse` form.
Each form has a twin that only adds up its cost. `subset_sums` does the heavy work of `dense`.
"""
