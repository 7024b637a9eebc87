"""The page when the network drops, and when the server restarts."""

import time
from contextlib import closing
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from spatialeco import Model
from tests.view.browsing import served
from tests.view.relay import Relay


@pytest.mark.parametrize("silently", [False, True])
def test_the_run_goes_on_after_a_drop_with_nothing_lost_or_done_twice(open_tab, server, silently):
    with closing(Relay(urlsplit(server[1]).port)) as relay:
        tab = open_tab("model=predator-prey&size=30&seed=1", play=True, address=relay.address)
        tab.wait_for_step(5)
        relay.drop(silently)
        time.sleep(3)
        expect(tab.page.get_by_text("No connection")).to_be_visible()
        frozen = tab.step
        tab.type("migration", 0.4)
        relay.is_down = False
        tab.wait_for_step(frozen + 3)
        expect(tab.page.get_by_text("No connection")).to_be_hidden()
        tab.click("Pause")
        names = {}
        exec(tab.shared()[2], names)
        assert names["model"].migration == 0.4 and names["model"].steps == tab.step
        assert np.array_equal(np.load(tab.download("State")), names["model"].state)
        expect(tab.message).to_be_empty()


def test_a_restart_is_told_and_the_set_up_is_restored_with_its_upload(open_tab, server):
    farm = np.tri(12, dtype=int)
    with served("--size", 10) as (_, address):
        relay = Relay(urlsplit(address).port)
        tab = open_tab("model=predator-prey&seed=4&view.speed=60&view.overlays=pair", address=relay.address)
        tab.upload("farm.csv", "\n".join(",".join(map(str, row)) for row in farm).encode())
        expect(tab.message).to_contain_text("farm.csv")
        tab.type("death", 0.15)
        tab.click("Step")
        expect(tab.clock).to_have_text("step 1")
    with closing(relay):
        relay.port = urlsplit(server[1]).port
        expect(tab.page.get_by_role("alertdialog")).to_contain_text("The server has restarted")
        tab.click("Restore the set-up")
        expect(tab.clock).to_have_text("step 0")
        tab.click("Step", times=2)
        model = Model("predator-prey", habitat=farm, death=0.15, rng=4)
        model.advance(2)
        assert np.array_equal(np.load(tab.download("State")), model.state)
        expect(tab.page.get_by_label("pair")).to_be_checked()
        expect(tab.page.locator(".eco-speed")).to_have_text("60 steps/s")
