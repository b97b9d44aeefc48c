"""A report as terminal text: the verdict first, within 80 columns."""

import textwrap
from collections.abc import Iterator

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from permref.report.contents import Contents, Finding, Table, Topic, topics
from permref.report.text import printable

WIDTH = 80
_SHOWN_PER_CODE = 3
_LONGEST_REPRODUCER = 45
_STYLES = {
    "pass": "bold green",
    "fail": "bold red",
    "inconclusive": "bold yellow",
    "error": "bold red",
    "warning": "bold yellow",
    "note": "bold",
}


def print_report(report: Contents) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    console.width = min(console.width, WIDTH)
    for part in _verdict_and_findings(report, console.width, whole=False):
        console.print(part, soft_wrap=True)
    for table in report.tables:
        if table.rows:
            console.print()
            for piece in _table(table, console.width):
                console.print(piece)


def plain_text(report: Contents) -> str:
    """The verdict and findings with every reproducer, for a reader who has nothing else."""
    return "\n".join(part.plain for part in _verdict_and_findings(report, WIDTH, whole=True))


def _verdict_and_findings(report: Contents, width: int, whole: bool) -> Iterator[Text]:
    verdict = Text(report.verdict.upper(), _STYLES[report.verdict])
    yield Text.assemble(verdict, printable(f"  {report.command} {report.subject}".rstrip()))
    yield _paragraph(report.summary, width, indent="")
    shown: set[str] = set()
    for topic in topics(report.findings):
        yield Text()
        yield from _topic(topic, shown, width, whole)


def _paragraph(text: str, width: int, indent: str = "  ") -> Text:
    lines = printable(text).split("\n")
    return Text(
        "\n".join(
            textwrap.fill(
                line, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
            )
            for line in lines
        )
    )


def _topic(topic: Topic, shown: set[str], width: int, whole: bool) -> Iterator[Text]:
    group, first = topic.findings, topic.findings[0]
    yield Text.assemble((first.severity, _STYLES[first.severity]), f": {_heading(group)}")
    for finding in group[:_SHOWN_PER_CODE]:
        yield _paragraph(finding.message, width)
    if len(group) > _SHOWN_PER_CODE:
        where = "the report" if whole else "--json and --html"
        yield _paragraph(f"... and {len(group) - _SHOWN_PER_CODE} more in {where}.", width)
    related = [first, *(symptoms[0] for symptoms in topic.symptoms)]
    code = next((one.reproducer for one in related if one.reproducer), None)
    if code and first.severity != "note":
        yield _reproducer(code, shown, width, whole)
    if first.fix:
        yield _paragraph(f"Fix: {first.fix}", width)
    if topic.symptoms:
        yield Text("  It explains:")
    for symptoms in topic.symptoms:
        yield Text(f"    {_heading(symptoms)}")
        yield _paragraph(symptoms[0].message, width, indent=" " * 6)


def _heading(group: list[Finding]) -> str:
    return group[0].code + (f" ({len(group)} findings)" if len(group) > 1 else "")


def _reproducer(code: str, shown: set[str], width: int, whole: bool) -> Text:
    """Wrapped code would not run when pasted, so it is shown whole or not at all."""
    lines = [f"    {line}" for line in printable(code).split("\n")]
    if code in shown and len(lines) > 2:
        return _paragraph("Reproduce: as above.", width)
    if not whole and (max(map(len, lines)) > width or len(lines) > _LONGEST_REPRODUCER):
        return _paragraph("Reproduce: see the --json or --html report.", width)
    shown.add(code)
    return Text("\n".join(["  Reproduce:", *lines]))


def _table(table: Table, width: int) -> Iterator[RenderableType]:
    yield Text(printable(table.title), "bold")
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(table.header):
        grid.add_column(
            Text(printable(heading)), justify="right" if index else "left", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    yield grid
    if table.caption:
        yield _paragraph(table.caption, width, indent="")
