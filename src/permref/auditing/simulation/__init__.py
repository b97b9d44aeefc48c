"""Null simulation: is the error rate above α?

`stages.py` decides which calls to make, and `batches.py` makes them. Their answers are summed in a
`Tally`, and `e_values.py` says when such sums are a proof. `importance_sampling.py` spends calls
where the target rejects, and `allowances.py` raises the bound for habits that are no faults.
"""
