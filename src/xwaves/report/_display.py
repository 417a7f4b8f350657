"""A finished report, as `xwaves.site_report` returns it."""

import html
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Report:
    """A report, which a notebook shows as a page.

    Attributes
    ----------
    html : str
        The whole page, which needs no other file and runs no script.
    path : pathlib.Path or None
        Where it was written, if it was.
    """

    html: str = field(repr=False)
    path: Path | None

    def _repr_html_(self) -> str:
        # A frame keeps the page's style apart from the notebook's, and needs no file to be served.
        return (
            f'<iframe srcdoc="{html.escape(self.html)}" sandbox title="Wave climate report" '
            'style="width: 100%; height: 800px; border: 0"></iframe>'
        )
