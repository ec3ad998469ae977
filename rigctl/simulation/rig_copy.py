"""Rewrites a rig file to point at served instruments."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from rigctl.simulation.models import LINK_KEYS
from rigctl_drivers.links.modbus import ModbusSettings
from rigctl_drivers.settings import LinkSettings
from rigctl_sim.serving.endpoints import LOOPBACK, TcpPort, Terminal


def link_keys(settings: LinkSettings, endpoint: TcpPort | Terminal) -> dict[str, str]:
    if isinstance(endpoint, Terminal):
        link = str(endpoint.link)
        return {"visa": f"ASRL{link}::INSTR"} if settings.visa else {"port": link}
    if settings.visa:
        return {"visa": f"TCPIP::{LOOPBACK}::{endpoint.port}::SOCKET"}
    framing = {"framing": settings.wire_framing} if isinstance(settings, ModbusSettings) else {}
    return {"address": f"{LOOPBACK}:{endpoint.port}", **framing}


def repoint(original: str, links: Mapping[str, Mapping[str, str]]) -> str:
    document: Any = tomlkit.parse(original)
    for name, keys in links.items():
        block = document["instruments"][name]
        # A pseudo-terminal cannot be opened with parity.
        for key in (*LINK_KEYS, "parity"):
            if key in block and key not in keys:
                del block[key]
        for key, value in keys.items():
            block[key] = value
    document["simulated"] = True
    return str(document.as_string())
