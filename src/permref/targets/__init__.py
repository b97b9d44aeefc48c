"""Running other people's code, so that a hang or a crash costs one call and no more.

`resolve` turns what the user typed into a `target.Target`, which may be a ready adapter from
`catalogue/`. `start.runner_for` gives it a `runner.Runner`, whose `ask` turns questions into the
`answers` that `check` and `audit` judge. There is a runner for each kind of target:

- `in_process` calls a Python callable here;
- `worker_runner` calls a Python or R function through a script in `standalone/`, and also an R
  function that draws an audit's data or gives its statistic;
- `command_runner` speaks to any program, a line at a time.

The last two stand on `child_process` and `encoding`, and all tell the time by `clock`. Above the
runners, `giving_up` stops asking a target that hangs, and `pool` runs several at once, on this
machine or a `cluster`. `reproducers` and `signatures` write code for the user to copy, and
`sources` keeps an output from replacing the target's files.
"""
