import gzip
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from types import SimpleNamespace

import psutil
import segno
from playwright.sync_api import expect

from spatialeco.view.serving.guard import ASSETS
from spatialeco.view.serving.join import join_addresses
from tests.view.serving.loading import first_load


def get(site, path, **headers):
    connection = HTTPConnection("127.0.0.1", site.port)
    connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    answer = connection.getresponse()
    answer.body = answer.read()
    connection.close()
    return answer


def test_a_script_is_compressed_once_for_all_who_can_take_it_and_again_when_it_changes(site, tmp_path, monkeypatch):
    compressed, compress = [], gzip.compress
    monkeypatch.setattr(gzip, "compress", lambda data: compressed.append(data) or compress(data))
    texts = [b"first;" * 50_000, b"second;" * 50_000]
    for text in texts:
        (tmp_path / "big.js").write_bytes(text)
        assert get(site, f"{ASSETS}/big.js").body == text
        with ThreadPoolExecutor(5) as visitors:
            answers = list(visitors.map(lambda _: get(site, f"{ASSETS}/big.js", accept_encoding="gzip"), range(5)))
        assert {(gzip.decompress(each.body), each.headers["content-encoding"]) for each in answers} == {(text, "gzip")}
    assert compressed == texts
    again = get(site, f"{ASSETS}/big.js", accept_encoding="gzip", if_none_match=answers[0].headers["etag"])
    assert (again.status, again.body) == (304, b"")


def test_the_first_load_is_under_two_megabytes(new_page, server):
    assert 500_000 < first_load(new_page(), server[1]) < 2_000_000


def test_the_join_address_is_that_of_a_real_adapter_before_a_virtual_one(monkeypatch):
    adapters = {"lo": "127.0.0.1", "docker0": "198.51.100.1", "eth0": "192.0.2.9", "en1": "169.254.1.1"}
    adapters["wlan0"] = "192.0.2.7"
    addresses = {name: [SimpleNamespace(family=socket.AF_INET, address=each)] for name, each in adapters.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(
        psutil, "net_if_stats", lambda: {name: SimpleNamespace(isup=name != "eth0") for name in adapters}
    )
    assert join_addresses("0.0.0.0", 80) == ["http://192.0.2.7:80", "http://198.51.100.1:80"]
    assert join_addresses("2001:db8::1", 80) == ["http://[2001:db8::1]:80"]
    assert join_addresses("127.0.0.1", 80) == []


def test_the_page_draws_the_code_of_the_address_or_of_the_set_up_less_its_seed(site, new_page):
    page = new_page()
    page.goto(f"http://127.0.0.1:{site.port}/?death=0.25&seed=7")
    page.get_by_role("button", name="Join").click()
    expect(page.get_by_role("dialog")).to_contain_text(site.join)
    page.get_by_label("the code opens this set-up").check()
    code = page.get_by_label("death=0.25")
    url = code.get_attribute("aria-label").removeprefix("QR code of ")
    assert url.startswith(f"{site.join}/?") and "seed" not in url
    rows = segno.make_qr(url).matrix
    filled = (
        "(path, n) => [...Array(n * n).keys()].map(at => +path.isPointInFill({x: at % n + 0.5, y: (at / n | 0) + 0.5}))"
    )
    assert code.locator("path").evaluate(filled, len(rows)) == [dark for row in rows for dark in row]
