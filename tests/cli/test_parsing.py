"""Every command takes its arguments as they were typed, and drops none."""

import os
import sys
from types import SimpleNamespace
from typing import Annotated

import pytest
import typer
from typer.core import TyperOption
from typer.main import get_command

from permref.cli.app import app
from permref.cli.options import Commands
from permref.inputs import InputError


def options_of(command, words=()):
    for option in command.params:
        if isinstance(option, TyperOption):
            yield words, option
    for name, inner in getattr(command, "commands", {}).items():
        yield from options_of(inner, (*words, name))


def test_no_option_of_any_command_drops_a_value(call_permref, tmp_path):
    single = [
        (words, option.opts[0])
        for words, option in options_of(get_command(app))
        if not (option.is_flag or option.multiple)
    ]
    assert {(("test",), "--group"), (("table", "make"), "--b")} <= set(single)
    for words, name in single:
        run = call_permref(*words, name, 1, f"{name}=2", cwd=tmp_path)
        message = f"permref: {name} takes one value, but was given 2 times\n"
        assert (run.returncode, run.stdout, run.stderr) == (2, "", message)


@pytest.fixture
def parse():
    commands = Commands(add_completion=False)

    @commands.command()
    def echo(
        words: Annotated[list[str] | None, typer.Argument()] = None,
        name: Annotated[str, typer.Option("--name", "--alias", "-n")] = "",
        each: Annotated[list[str] | None, typer.Option()] = None,
        quiet: Annotated[bool, typer.Option("--quiet", "-q")] = False,
    ):
        return list(words or ()), name, list(each or ()), quiet

    return lambda line: get_command(commands).main(line.split(), standalone_mode=False)


@pytest.mark.parametrize("line", ["--name a --alias b", "-na -n b", "-qna x --alias=a"])
def test_a_repeat_is_seen_in_any_spelling(parse, line):
    with pytest.raises(InputError, match="--name takes one value"):
        parse(line)


def test_flags_lists_and_values_that_look_like_options_may_repeat(parse):
    assert parse("-q --quiet --each a --each=b") == ([], "", ["a", "b"], True)
    assert parse("--name --name -- --name -n") == (["--name", "-n"], "--name", [], False)


def test_windows_arguments_are_not_expanded(call_permref, monkeypatch, tmp_path):
    # The module that runs a command asks `os.name` whether it is on Windows.
    windows = SimpleNamespace(**vars(os) | {"name": "nt"})
    monkeypatch.setattr(sys.modules[TyperOption.__module__], "os", windows)
    monkeypatch.setenv("P", "other")
    (tmp_path / "t.csv").write_text("$P,~,t*\n" + "".join(f"{b / 19},0,0\n" for b in range(19)))
    for heading in ("$P", "~", "t*"):
        run = call_permref("inspect", "t.csv", "--column", heading, cwd=tmp_path)
        assert f"Column {heading!r}" in run.stdout
