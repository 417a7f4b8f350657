"""Writing a table of results as delimited text."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from xwaves.io.sources._paths import PathLike
from xwaves.io.writing._write import drafts_of


def _as_text(value: object) -> object:
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula or str(value).startswith(("\t", "\r")) else value


def write_csv(path: PathLike, frame: pd.DataFrame, inputs: Iterable[str]) -> None:
    """Write `frame`, with a byte-order mark so that spreadsheets read it as UTF-8."""
    if frame.columns.name is not None and frame.index.names[-1] is not None:
        corner = f"{frame.index.names[-1]} \\ {frame.columns.name}"
        frame = frame.rename_axis(index=[*frame.index.names[:-1], corner])
    flat = frame.reset_index(drop=frame.index.names[-1] is None, allow_duplicates=True)
    flat = flat.apply(lambda c: c if c.dtype.kind in "fiumM" else c.map(_as_text))
    name = Path(path).name.lower()
    with drafts_of([path], inputs) as (draft,):
        flat.rename(columns=_as_text).to_csv(
            draft,
            sep="\t" if name.removesuffix(".gz").endswith(".tsv") else ",",
            index=False,
            float_format="%.10g",
            encoding="utf-8-sig",
            compression="gzip" if name.endswith(".gz") else None,
        )
