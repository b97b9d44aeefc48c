"""Recomputing stored tables, and naming every row that differs."""

from collections import Counter
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple

from permref.files import cells
from permref.inputs import InputError, brief
from permref.parallel import map_rows
from permref.report import Finding, Progress, Report, no_progress
from permref.report.codes import TableCode
from permref.tables.build import checksum
from permref.tables.rows import Row, case_of, compute_row
from permref.tables.store import MANIFEST, read_manifest, read_table_file


class _StoredRow(NamedTuple):
    place: str
    row: Row
    id_repeated: bool
    file_changed: bool


def verify(path: Path, progress: Progress = no_progress) -> Report:
    """Verify a folder of tables against its manifest and the reference, or one CSV alone."""
    folder = path.parent if path.name == MANIFEST else path
    files: list[tuple[list[_StoredRow], str | None]]
    if folder.is_dir():
        files = [_read_entry(folder, entry) for entry in read_manifest(folder)["resources"]]
    else:
        files = [(_stored_rows(read_table_file(path), False), None)]
    stored = [row for rows, _ in files for row in rows]
    altered = list(filter(None, map_rows(_altered_row, stored, "Recomputing the tables", progress)))
    return Report(
        command="table verify",
        subject=folder.name or str(folder),
        summary=f"Recomputed {len(stored):,} rows; {len(altered) or 'none'} of them differ.",
        findings=altered
        + [TableCode.ALTERED_FILE.found("error", fault) for _, fault in files if fault],
        details={"rows": len(stored)},
    )


def _read_entry(folder: Path, entry: dict[str, Any]) -> tuple[list[_StoredRow], str | None]:
    """A table's rows, and how the file departs from the manifest."""
    path = folder / entry["path"]
    try:
        rows = read_table_file(path)
    except InputError as error:
        return [], str(error)
    changed, fault = checksum(path.read_bytes()) != entry["hash"], None
    if len(rows) != entry["rows"]:
        fault = f"{path.name} has {len(rows)} rows, and the manifest says {entry['rows']}."
    elif changed:
        fault = f"{path.name} does not have the checksum in the manifest."
    return _stored_rows(rows, changed), fault


def _stored_rows(rows: dict[str, Row], file_changed: bool) -> list[_StoredRow]:
    uses = Counter(row["id"] for row in rows.values())
    return [
        _StoredRow(place, row, uses[row["id"]] > 1, file_changed) for place, row in rows.items()
    ]


def _altered_row(stored: _StoredRow) -> Finding | None:
    row = stored.row
    try:
        faults = _differences(row, compute_row(case_of(row)), stored.file_changed)
    except InputError as error:
        faults = [str(error)]
    faults += ["the id is repeated"] * stored.id_repeated
    message = f"{stored.place} ({row['id']}): {'; '.join(faults)}."
    return TableCode.ALTERED_ROW.found("error", message, {"id": row["id"]}) if faults else None


def _differences(stored: Row, right: Row, compare_method: bool) -> list[str]:
    # Another release may reach the same value by another route, so the method counts only in a
    # file that is known to have changed.
    return [
        f"{column} is {brief(stored[column])} but should be {brief(text)}"
        for column, text in right.items()
        if not _same(stored[column], text) and (compare_method or column != "method")
    ]


def _same(stored: str, right: str) -> bool:
    try:
        return stored == right or Decimal(cells.plain_number(stored) or "nan") == Decimal(right)
    except InvalidOperation:
        return False
