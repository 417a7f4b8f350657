"""Writing a table of results as delimited text."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from xwaves.io.sources._paths import PathLike
from xwaves.io.writing._write import temporary_files


def _escape_formula(value: object) -> object:
    """Prefix an apostrophe to text that a spreadsheet would evaluate as a formula."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula or str(value).startswith(("\t", "\r")) else value


def write_csv(path: PathLike, frame: pd.DataFrame, inputs: Iterable[str]) -> None:
    """Write `frame`, with a byte-order mark so that spreadsheets read it as UTF-8."""
    if frame.columns.name is not None and frame.index.names[-1] is not None:
        corner = f"{frame.index.names[-1]} \\ {frame.columns.name}"
        frame = frame.rename_axis(index=[*frame.index.names[:-1], corner])
    flat = frame.reset_index(drop=frame.index.names[-1] is None, allow_duplicates=True)
    flat = flat.apply(
        lambda column: column if column.dtype.kind in "fiumM" else column.map(_escape_formula)
    )
    name = Path(path).name.lower()
    with temporary_files([path], inputs) as (temporary,):
        flat.rename(columns=_escape_formula).to_csv(
            temporary,
            sep="\t" if name.removesuffix(".gz").endswith(".tsv") else ",",
            index=False,
            float_format="%.10g",
            encoding="utf-8-sig",
            compression="gzip" if name.endswith(".gz") else None,
        )
