"""The page's modules as one script, and its style sheets as one, for a widget or a file that needs no server."""

import re
from pathlib import Path

VIEW = Path(__file__).parent
_APP = VIEW / "static" / "app.js"
_FIRST_SHEET = VIEW / "static" / "style.css"
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[\w./]+\.js)";\n', re.MULTILINE)


def script(entry: Path = _APP) -> str:
    """Each module comes after those that it imports. They share one scope, so their top-level names must differ."""
    return _with_imports(entry.resolve(), set())


def _with_imports(module: Path, done: set[Path]) -> str:
    if module in done:
        return ""
    done.add(module)
    source = module.read_text(encoding="utf-8")
    imported = [_with_imports((module.parent / name).resolve(), done) for name in _IMPORT.findall(source)]
    return "".join(imported) + _IMPORT.sub("", source)


def styles() -> str:
    others = sorted(set(VIEW.rglob("*.css")) - {_FIRST_SHEET})
    return "".join(sheet.read_text(encoding="utf-8") for sheet in [_FIRST_SHEET, *others])
