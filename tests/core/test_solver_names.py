import re
from collections import Counter
from pathlib import Path

import xwaves


def test_no_two_solvers_are_made_for_functions_of_one_name():
    """A solver is named after its function, and cached kernels link to it by that name."""
    source = "\n".join(path.read_text() for path in Path(xwaves.__file__).parent.rglob("*.py"))
    uses = Counter(re.findall(r"= (\w+_(?:solver|minimiser)\(\w+\))", source))
    assert uses
    assert [name for name, count in uses.items() if count > 1] == []
