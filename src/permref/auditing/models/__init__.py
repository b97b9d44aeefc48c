"""Reference models: whole permutation tests, sound or with known mistakes, to set beside a target.

A `Model` is put together from the parts in `permutation/bulk` and a `Formula`. `mistakes.py` says
which parts are wrong, `trials.py` has the data on which models and target are compared, `search.py`
finds the models that give the target's answers, with the help of `grids.py` and `fit.py`, and
`rivals.py` tells those apart. `prediction.py` says how often a model rejects null data. Nothing
here calls the target.
"""
