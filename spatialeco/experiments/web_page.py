"""One HTML file that holds its own figures. All text is escaped."""

from base64 import b64encode
from html import escape
from pathlib import Path

import pandas as pd

from spatialeco.rules.parameters import as_cell
from spatialeco.storage import replacing

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #24292f; max-width: 1100px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 2em; border-bottom: 1px solid #d0d7de } p { max-width: 52em } img { max-width: 100% }
table { border-collapse: collapse; font-size: 14px; display: block; overflow: auto; max-height: 48em; margin: 1em 0 }
th, td { text-align: left; padding: 3px 14px 3px 0; border-bottom: 1px solid #e4e8ec; vertical-align: top }
pre { background: #f6f8fa; padding: .8em; overflow: auto; white-space: pre-wrap } a { color: #0072b2 }
"""
_MOST_ROWS = 400


class WebPage:
    def __init__(self, title: str) -> None:
        self._parts = [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>",
        ]

    def heading(self, text: str, anchor: str = "", level: int = 2) -> None:
        name = f' id="{escape(anchor)}"' if anchor else ""
        self._parts.append(f"<h{level}{name}>{escape(text)}</h{level}>")

    def paragraph(self, text: str, lead: str = "") -> None:
        bold = f"<b>{escape(lead)}</b> " if lead else ""
        self._parts.append(f"<p>{bold}{escape(text)}</p>")

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def links(self, targets: dict[str, str]) -> None:
        links = [f'<a href="{escape(target)}">{escape(text)}</a>' for text, target in targets.items()]
        self._parts.append(f"<p>{' · '.join(links)}</p>")

    def table(self, frame: pd.DataFrame, anchors: bool = False) -> None:
        """With `anchors`, each cell of the first column links to the heading of its name."""
        lines = ["".join(f"<th>{escape(str(name).replace('_', ' '))}" for name in frame.columns)]
        for row in frame.head(_MOST_ROWS).itertuples(index=False):
            cells = [escape(as_cell(value)) for value in row]
            if anchors:
                cells[0] = f'<a href="#{cells[0]}">{cells[0]}</a>'
            lines.append("".join(f"<td>{cell}" for cell in cells))
        self._parts.append("<table>" + "".join(f"<tr>{line}" for line in lines) + "</table>")
        if len(frame) > _MOST_ROWS:
            self.paragraph(f"These are the first {_MOST_ROWS} rows of {len(frame):,}.")

    def image(self, png: bytes, description: str) -> None:
        self._parts.append(f'<img alt="{escape(description)}" src="data:image/png;base64,{b64encode(png).decode()}">')

    def write(self, path: Path) -> None:
        with replacing(path) as scratch:
            scratch.write_text("\n".join(self._parts) + "\n</html>\n", encoding="utf-8")
