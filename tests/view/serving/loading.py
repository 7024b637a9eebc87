"""What a first visit costs. The benchmark uses this too."""

import zlib

from tests.view.browsing import Tab


def first_load(page, address):
    """Bytes until the map is up and nothing more loads, in a page with an empty cache, which this closes."""
    files, messages = [], []
    tools = page.context.new_cdp_session(page)
    tools.send("Network.enable")
    tools.on("Network.loadingFinished", lambda event: files.append(event["encodedDataLength"]))
    page.on("websocket", lambda socket: socket.on("framereceived", lambda payload: messages.append(payload)))
    page.goto(f"{address}/?view.play=0")
    Tab(page)
    page.wait_for_load_state("networkidle")
    page.close()
    # Chromium shows a socket's messages only unpacked, so each is packed again, with the server's small window.
    as_bytes = [each.encode() if isinstance(each, str) else each for each in messages]
    return sum(files) + sum(len(zlib.compress(each, wbits=-12)) for each in as_bytes)
