"""What `check`, `audit` and `inspect` return, and the parts that it is built from."""

import html
from collections.abc import Callable
from dataclasses import dataclass

from permref.report.codes import FindingKind
from permref.report.contents import SCHEMA_VERSION, Contents, Finding, Severity, Table

__all__ = [
    "SCHEMA_VERSION",
    "Finding",
    "FindingKind",
    "Progress",
    "Report",
    "Severity",
    "Table",
    "no_progress",
]

# Told the stage of a long run, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, of: int) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True, kw_only=True)
class Report(Contents):
    """The verdict on a subject, the findings behind it, and how to run it again."""

    def to_html(self) -> str:
        """The report as one self-contained page."""
        from permref.report.html import html_page

        return html_page(self)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        page = html.escape(self.to_html())
        return f'<iframe srcdoc="{page}" sandbox style="width:100%;height:40em;border:0"></iframe>'
