"""Reading a text file as one JSON object."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from xwaves.core._errors import InputError, error_summary
from xwaves.io.delimited._text_file import TextFile


def mentions(file: TextFile, *keys: str) -> bool:
    """Return whether a file begins as a JSON object and contains one of `keys`."""
    if not (file.head and file.head[0][1].lstrip().startswith("{")):
        return False
    return any(f'"{key}"' in line for line in file.lines for key in keys)


@contextmanager
def content(file: TextFile, layout: str) -> Iterator[Any]:
    """Yield the parsed object.

    An error in the block, such as a missing key or a wrong type, is reported as a violation of
    `layout`.
    """
    try:
        yield json.loads("\n".join(file.lines))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        cause = f"no {error}" if isinstance(error, KeyError) else error_summary(error)
        raise InputError(f"It is not whole JSON of {layout} ({cause}). Save it again.") from None
