"""The file that lets an audit resume."""

import hashlib
import json
import time
from pathlib import Path
from typing import Any

from permref.auditing import stored_state
from permref.auditing.state import State
from permref.files.atomic import write_text
from permref.inputs import InputError
from permref.targets.target import Target

FORMAT = "permref audit checkpoint"
# Also stands for the scenarios, probes and levels: a change to those needs a new version.
FORMAT_VERSION = 2
_SECONDS_BETWEEN_SAVES = 1.0


class Checkpoint:
    def __init__(self, path: Path, target: Target, settings: dict[str, Any]) -> None:
        self.path, self._saved_at = path, -_SECONDS_BETWEEN_SAVES
        self._run = settings | {"target": target.name, "target_code": _code_digest(target)}
        self._limits = {"time": target.time_limit, "memory": target.memory_limit_mb}
        # Why the last save failed. That must not cost the run its verdict.
        self.failure: str | None = None

    def load(self) -> State:
        """What is stored, less the calls that a limit since raised had cut short."""
        if not (self.path.exists() and self.path.stat().st_size):
            return State()
        stored = self._read()
        run = {"independent": False} | stored["run"]
        if changed := [key for key, value in self._run.items() if run.get(key) != value]:
            raise InputError(
                f"{self.path} is from an audit with another {' and '.join(changed)}; "
                "repeat that command, or choose another file"
            )
        state = stored_state.from_json(stored)
        state.forget_calls_cut_by(
            [k for k, now in self._limits.items() if now > stored["limits"][k]]
        )
        return state

    def save(self, state: State, at_once: bool = False) -> None:
        if at_once or time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES:
            content = {"run": self._run, "limits": self._limits} | stored_state.to_json(state)
            header = {
                "format": FORMAT,
                "format_version": FORMAT_VERSION,
                "sha256": _digest(content),
            }
            try:
                write_text(self.path, json.dumps(header | content))
                self.failure = None
            except (InputError, OSError) as error:
                self.failure = str(error)
            self._saved_at = time.monotonic()

    def _read(self) -> dict[str, Any]:
        path, data = self.path, self.path.read_bytes()
        damaged = InputError(f"{path} is damaged; delete it to start again")
        try:
            stored: dict[str, Any] = json.loads(data)
            ours, version = stored.pop("format") == FORMAT, stored.pop("format_version")
            whole = stored.pop("sha256", None) == _digest(stored)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            opening = json.dumps({"format": FORMAT})[:-1].encode()
            if data.startswith(opening) or opening.startswith(data):
                raise damaged from None
            ours = False
        if not ours:
            raise InputError(f"{path} is not a checkpoint, and was left alone; choose another name")
        if version not in (1, FORMAT_VERSION):
            raise InputError(f"{path} has format version {version}; upgrade permref to resume it")
        if not whole:
            raise damaged
        return stored_state.from_version_1(stored) if version == 1 else stored


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _code_digest(target: Target) -> str | None:
    """An edit of the target's own file is caught here, and any other change by asking again."""
    source = Path(target.location)
    return hashlib.sha256(source.read_bytes()).hexdigest() if source.is_file() else None
