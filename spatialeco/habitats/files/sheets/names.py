"""What the names of columns say about them."""

import re
from collections.abc import Sequence
from string import ascii_lowercase

from spatialeco.errors import InputError, brief, unknown
from spatialeco.habitats.files.wording import some_of

_AROUND = "(?:g|p|utm|pos|position|point|coords?|coordinate|coordenada|local|plot)?"
_UNIT = "(?:m|cm|km|ft|meters|metres|deg|degrees|dd|wgs84)?"
X = re.compile(f"{_AROUND}(x|east|easting|utme|este){_AROUND}{_UNIT}")
Y = re.compile(f"{_AROUND}(y|north|northing|utmn|norte){_AROUND}{_UNIT}")
LONGITUDE = re.compile(f"(?:decimal|gps)?(lon|long|lng|longitude?){_UNIT}")
LATITUDE = re.compile(f"(?:decimal|gps)?(lat|latitude?){_UNIT}")
ROW = re.compile("(grid|plot)?(rows?|fila|linha|ligne|zeile|reihe)(id|no|nr|num|number|index)?")
COLUMN = re.compile("(grid|plot)?(cols?|columns?|columna|coluna|colonne|spalte)(id|no|nr|num|number|index)?")
TIME = re.compile("t|(event|census|survey|sampling)?(time|date|year|yr|census|visit|week|month|day|fecha|año)")
SOURCE = re.compile("source|from|node1|nodea|fromnode(id)?|site1")
TARGET = re.compile("target|to|node2|nodeb|tonode(id)?|site2")
IDENTIFIER = re.compile("(edge|link|object|row|f)?(id|no|nr|number|index)|edge|link")
WEIGHT = re.compile(
    "(edge|link)?(weights?|w|strength|value)|(is)?(linked|connected|adjacent)|link|edge|connection|presen(t|ce)|"
    "count|n|freq(uency)?|flow|flux|visits|interactions?|p|prob(ability)?"
)
DISTANCE = re.compile(f"(euclidean|cost|near)?(d|dist|distance|distancia|length|cost){_UNIT}|m|km|meters|metres")
_END_WORDS = (
    *(("from", "to"), ("source", "target"), ("origin", "destination"), ("src", "dst")),
    *(("inputid", "targetid"), ("infid", "nearfid")),  # the distance tables of QGIS and ArcGIS
)

SEARCHED_COLUMNS = 2000  # for telling names. One that lies further right is named with an option.
CORNERS = {"", "unnamed: 0", "...1"}  # what stands above the row names
# Names that a program may have made up: V1, X0, Column 3, Unnamed: 0, [,1], A, B, ...
_MADE_UP = re.compile(r"[^\W\d]*[\s._:]*\d+|\[,\d+\]|[a-z]{1,3}|", re.IGNORECASE)


def plain(name: str) -> str:
    """Without case, punctuation, or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.casefold())


def named(names: Sequence[str], *patterns: re.Pattern[str]) -> list[int]:
    plains = map(plain, names[:SEARCHED_COLUMNS])
    return [index for index, name in enumerate(plains) if any(each.fullmatch(name) for each in patterns)]


def find_column(names: Sequence[str], wanted: str, width: int) -> int:
    """A column that the user chose by name or by number."""
    for spelling in (str, str.casefold, plain):
        found = [index for index, name in enumerate(names) if name and spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"Several columns are called {brief(wanted)}. Give the column's number, from 1.")
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    raise unknown_among("column", wanted, list(filter(None, names)) or [f"1 to {width}"])


def unknown_among(kind: str, wanted: str, known: Sequence[str]) -> InputError:
    """As `unknown`, for a list that may be long."""
    hint = str(unknown(kind, wanted, known)).partition(" Choose from: ")[0]
    return InputError(f"{hint} Choose from: {some_of(known, 20)}.") if known else InputError(hint)


def has_coordinates(names: Sequence[str]) -> bool:
    spreadsheet_letters = [name.upper() for name in names if name][:3] == ["A", "B", "C"]
    if spreadsheet_letters and len(names) >= len("ABCDEFGHIJKLMNOPQRSTUVWXY"):
        return False
    if named(names, X, LONGITUDE) and named(names, Y, LATITUDE):
        return True
    return len(named(names, ROW)) == len(named(names, COLUMN)) == 1


def plain_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns source and target, or the like."""
    sources, targets = named(names, SOURCE), named(names, TARGET)
    return (sources[0], targets[0]) if sources and targets else None


def worded_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Two columns such as from_patch and to_patch, or origin and destination."""
    plains = [plain(name) for name in names[:SEARCHED_COLUMNS]]
    for index, name in enumerate(plains):
        for start, end in _END_WORDS:
            if name.startswith(start) or name.endswith(start):
                partner = name.replace(start, end, 1)
                if partner in plains:
                    return index, plains.index(partner)
    return None


def stem(name: str) -> str:
    """What patch_a and patch_b, or pond and pond1, have in common."""
    return plain(re.sub(r"([\s._-]+[A-Za-z]|(?<=[a-z])[A-Z]|[\s._:-]*\d+)$", "", name))


def are_twins(one: str, other: str) -> bool:
    return one != other and stem(one) == stem(other) != ""


def could_be_made_up(names: Sequence[str]) -> bool:
    return all(_MADE_UP.fullmatch(name) for name in names)


def is_series(names: Sequence[str]) -> bool:
    """Whether these run as V1, V2, V3 or as A, B, C, and so say nothing about their columns."""
    names = [name.casefold() for name in names if name]
    if len({re.sub(r"[\d\W_]", "", name) for name in names}) <= 1:
        return True
    return names[: len(ascii_lowercase)] == list(ascii_lowercase[: len(names)])


def is_counting(cells: Sequence[str], fewest: int = 3) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    if cells[0].lower() in CORNERS:
        cells = cells[1:]
    if cells and not cells[-1]:
        cells = cells[:-1]
    if len(cells) < fewest or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))
