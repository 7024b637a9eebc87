"""The address at which a class finds the page, and its QR code."""

import io
import ipaddress
import socket

import psutil
import segno

# Adapters of containers, virtual machines and VPNs, which no phone in the room can reach.
_VIRTUAL = ("docker", "br-", "bridge", "veth", "virbr", "vbox", "virtualbox", "vmnet", "vmware", "tun", "utun", "wg")


def address_of(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def join_addresses(bound: str, port: int) -> list[str]:
    """Where other machines reach a server that is `bound` to this address, the likeliest first."""
    ip = ipaddress.ip_address(bound)
    if ip.is_loopback:
        return []
    if not ip.is_unspecified:
        return [address_of(bound, port)]
    hosts = _own_addresses(socket.AF_INET6 if ip.version == 6 else socket.AF_INET)
    return [address_of(host, port) for host in hosts or [socket.gethostname()]]


def _own_addresses(family: int) -> list[str]:
    """They are read from the adapters, so nothing is sent."""
    working = [name for name, status in psutil.net_if_stats().items() if status.isup]
    adapters, found = psutil.net_if_addrs(), []
    for name in sorted(working, key=lambda name: name.lower().startswith(_VIRTUAL)):
        for each in adapters.get(name, []):
            if each.family == family:
                ip = ipaddress.ip_address(each.address)
                if not ip.is_loopback and not ip.is_link_local:
                    found.append(each.address)
    return found


def qr_rows(url: str) -> list[str]:
    """Each is a text of 1 for dark and 0 for light, with no margin."""
    return ["".join(map(str, row)) for row in segno.make_qr(url).matrix]


def qr_for_a_terminal(url: str) -> str:
    text = io.StringIO()
    segno.make_qr(url).terminal(text, border=2, compact=True)
    return text.getvalue().rstrip("\n")
