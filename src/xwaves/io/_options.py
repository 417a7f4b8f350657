"""The options of `open_dataset`, validated and held in one object."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

from xwaves.core._errors import check_choice
from xwaves.io._hints import Hints
from xwaves.io.readers._formats import FORMATS, Format
from xwaves.io.sources import _remote

#: What to do with a file that cannot be read.
OnError = Literal["raise", "skip"]
Chunks = int | str | Mapping[Any, Any] | None


@dataclass(frozen=True)
class ReadOptions:
    """The options of `open_dataset`, which documents them."""

    hints: Hints
    format: Format | None = None
    keep_flagged: bool = False
    errors: OnError = "raise"
    chunks: Chunks = None
    storage_options: _remote.Options = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.format is not None:
            check_choice("format", self.format, FORMATS)
        check_choice("errors", self.errors, get_args(OnError))
        check_choice("keep_flagged", self.keep_flagged, (False, True))

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "ReadOptions":
        """Build the options from any keywords of `open_dataset`. None selects the default."""
        passed = {name: value for name, value in keywords.items() if value is not None}
        hints = {each.name: passed.pop(each.name) for each in fields(Hints) if each.name in passed}
        return cls(hints=Hints(**hints), **passed)


OPTION_NAMES = tuple(
    each.name for each in (*fields(ReadOptions), *fields(Hints)) if each.name != "hints"
)
