"""Files that another program holds for a moment, as a virus scanner does on Windows."""

from pathlib import Path

import pytest

from permref.files import atomic


def hold(monkeypatch, step, times):
    original, refusals = getattr(Path, step), iter(range(times))

    def held(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError("Access is denied")
        return original(*arguments, **options)

    monkeypatch.setattr(Path, step, held)


def test_the_new_file_is_kept_though_both_are_held(tmp_path, monkeypatch):
    (path := tmp_path / "table.csv").write_text("old")
    hold(monkeypatch, "replace", 99)
    hold(monkeypatch, "rename", 2)
    with pytest.raises(PermissionError, match="the new file is"):
        atomic.write_text(path, "new")
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["new", "old"]


@pytest.mark.parametrize(("times", "left"), [(2, 0), (99, 1)])
def test_a_held_scratch_file_does_not_hide_the_error(tmp_path, monkeypatch, times, left):
    def write_half():
        with atomic.replacing(tmp_path / "table.csv") as scratch:
            scratch.write_text("half")
            raise ValueError("bad row")

    hold(monkeypatch, "unlink", times)
    with pytest.raises(ValueError, match="bad row"):
        write_half()
    assert len(list(tmp_path.iterdir())) == left
