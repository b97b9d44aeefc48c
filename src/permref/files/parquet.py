"""A Parquet file as a table of text cells."""

import io

from permref.files import source
from permref.files.sheet import Sheet, require_few_cells
from permref.inputs import InputError

_ROWS_PER_BATCH = 8192


def read_parquet(content: bytes, name: str, notes: list[str]) -> Sheet:
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{name} is a Parquet file, which needs the extra permref[parquet]: pip install pyarrow"
        ) from None
    batches, size = [], 0
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        require_few_cells(about.num_rows * about.num_columns, name)
        groups = map(about.row_group, range(about.num_row_groups))
        source.require_small(sum(group.total_byte_size for group in groups), name)
        # Repeated text is stored once, so the stated size is only a lower bound.
        for batch in file.iter_batches(_ROWS_PER_BATCH):
            size += batch.nbytes
            source.require_small(size, name)
            batches.append(batch)
        if not sum(map(len, batches)):
            raise InputError(f"{name} has a header but no rows")
        whole = pa.Table.from_batches(batches)
        # By default, one null would turn a column of integers into doubles.
        table = Sheet.from_frame(whole.to_pandas(ignore_metadata=True, integer_object_nulls=True))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"cannot read {name} as Parquet: {reason}") from None
    # As in its CSV file, line 1 is the header.
    return Sheet(name, table.header, table.columns, table.lines + 1, notes=notes)
