"""The command line. Each command has a file of its own name, which parses, calls and prints.

`main` sets up the process and runs `app`, which lists the commands. They share `options`, `output`
(progress, JSON and report files) and `exits` (exit codes and error lines). A command imports its
work only when it runs, so that `--help` and `value` start at once.
"""
