"""A first target for a design, which works as it is and shows where one's own call goes."""

import shlex
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from permref.auditing.designs import DESIGNS
from permref.auditing.error_rates import BY_OUTCOMES
from permref.inputs import InputError, one_of
from permref.permutation.question import ALTERNATIVES

_TEMPLATES = {".py": "python.jinja", ".r": "r.jinja"}


def audit_command(path: Path, design: str, alternative: str, outcomes: str | None) -> str:
    words = ["permref", "audit", f"{path}:p_value"]
    words += ["--design", design] * (design != next(iter(DESIGNS)))
    words += ["--alternative", alternative] * (alternative != "two-sided")
    return shlex.join([*words, "--outcomes", outcomes] if outcomes else words)


def starter_code(path: Path, design: str, alternative: str, outcomes: str | None) -> str:
    """In the language of the file's suffix."""
    if path.suffix.lower() not in _TEMPLATES:
        raise InputError(f"the name must end in .py for Python or .R for R; got {path.name!r}")
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template(_TEMPLATES[path.suffix.lower()]).render(
        design=DESIGNS[one_of("design", design, DESIGNS)],
        alternative=one_of("alternative", alternative, ALTERNATIVES),
        outcomes=outcomes if outcomes is None else one_of("outcomes", outcomes, BY_OUTCOMES),
    )
