"""An exported file, read without the code that plays it."""

import base64
import json
import re
import zlib

import numpy as np


def stored_in(html):
    return json.loads(re.search(r'<script type="application/json" id="recording">(.*?)</script>', html)[1])


def runs_in(html):
    """Each has `maps` by step, and `series` as rows."""
    stored = stored_in(html)
    runs = [*stored["content"]["runs"], *filter(None, [stored["content"]["beside"]])]
    for run in runs:
        run["maps"] = {step: unpacked(text) for step, text in zip(run["steps"], run["frames"], strict=True)}
        rows = unpacked(stored["distinct"][stored["buffers"][run["series"]["$buffer"]]], np.float32)
        run["series"] = rows.reshape(-1, 1 + len(run["description"]["states"]))
    return runs


def unpacked(text, kind=np.uint8):
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), kind)
