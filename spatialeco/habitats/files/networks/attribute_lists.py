"""Edge lists as networkx writes them, with each edge's attributes in braces: a b {'weight': 2}."""

import re

from spatialeco.habitats.files.sheets.sheet import Row

_EDGE = re.compile(r"([^\s,;]+)[ \t,;]+([^\s,;]+)[ \t,;]+(\{.*\})")
_WEIGHT = re.compile(r"""['"]weight['"]:\s*(?:np\.\w+\()?([-+.\de]+)""")
_HEAD_CHARACTERS = 5000


def split_attribute_list(text: str) -> list[Row] | None:
    """Rows of two ends and a weight, or None if it is no such list.

    >>> split_attribute_list("a b {'weight': 0.5}\\nb c {}")
    [(1, ['a', 'b', '0.5']), (2, ['b', 'c', ''])]
    """
    if "{" not in text[:_HEAD_CHARACTERS]:
        return None
    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith("#"):
            continue
        edge = _EDGE.fullmatch(line.strip())
        if edge is None:
            return None
        weight = _WEIGHT.search(edge[3])
        rows.append((number, [edge[1], edge[2], weight[1] if weight else ""]))
    return rows
