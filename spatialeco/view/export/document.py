"""Recordings as the text of an HTML file. Whatever a user named goes in as JSON or escaped, and never as markup."""

import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from spatialeco.storage import stamp
from spatialeco.view import bundle
from spatialeco.view.export.recording import squeezed
from spatialeco.view.wire import as_json

_PLAYER = Path(__file__).with_name("player.js")
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="content-security-policy" content="default-src 'unsafe-inline' blob: data:">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{styles}</style>
<body style="margin: 0">
<noscript>This recorded run needs JavaScript. A preview shows nothing, so open the file in a browser.</noscript>
<script type="application/json" id="recording">{recording}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def document(title: str, runs: Sequence[dict[str, Any]], beside: dict[str, Any] | None) -> str:
    """Several `runs` go behind a slider, and `beside` stands next to whichever is shown."""
    buffers: list[bytes] = []
    content = as_json({"title": title, "runs": runs, "beside": beside}, buffers)
    distinct = {each: number for number, each in enumerate(dict.fromkeys(buffers))}  # runs often share a habitat
    recording = {
        **stamp("recording"),
        "content": content,
        "buffers": [distinct[each] for each in buffers],
        "distinct": [squeezed(each) for each in distinct],
    }
    return _PAGE.format(
        title=escape(title.encode(errors="replace").decode()),
        styles=bundle.styles(),
        recording=json.dumps(recording, separators=(",", ":")).replace("<", "\\u003c"),
        script=bundle.script(_PLAYER),
    )
