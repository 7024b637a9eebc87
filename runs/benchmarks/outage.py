"""How soon a tab plays again after a network drop: python runs/benchmarks/outage.py [--quick]

The drop is made by a relay on loopback, which either closes its connections or lets them fall silent for good.
"""

import sys
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

from commands import QUICK
from playwright.sync_api import sync_playwright

sys.path.append(str(Path(__file__).parents[2]))
from tests.view.browsing import CHROMIUM, FLAGS, Tab, served
from tests.view.relay import Relay

DROP_SECONDS = (3,) if QUICK else (1, 3, 3.2, 3.4, 20)

with served() as (_, address), sync_playwright() as playwright, closing(Relay(urlsplit(address).port)) as relay:
    browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
    page = browser.new_page()
    page.goto(relay.address)
    tab = Tab(page)
    for silently, kind in ((False, "closed"), (True, "silent")):
        waits = []
        for seconds in DROP_SECONDS:
            tab.wait_for_step(tab.step + 10)
            relay.drop(silently)
            time.sleep(seconds)
            frozen, returned, relay.is_down = tab.step, time.monotonic(), False
            tab.wait_for_step(frozen + 2)
            waits.append(f"{time.monotonic() - returned:.1f}")
        print(f"seconds until it plays, after {kind} drops of {DROP_SECONDS} s: {', '.join(waits)}")
    browser.close()
