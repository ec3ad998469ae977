"""The only module that uses pymodbus: its framers, its CRC and its TCP client.

Its transaction layer is left out. That re-sends writes, takes a late reply for the answer to the
next question, and cannot put a pulse length into function 05.
"""

import logging
import socket
from functools import lru_cache

from pymodbus.client import ModbusTcpClient
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from rigctl_drivers.links.transport import Transport

# Failures reach the user as InstrumentError; unhandled, the log would repeat them on stderr.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())

_RTU, _TCP = FramerRTU(DecodePDU(is_server=False)), FramerSocket(DecodePDU(is_server=False))
crc = lru_cache(maxsize=4096)(FramerRTU.compute_CRC)  # a steady rig sends few distinct replies


def rtu_frame(unit: int, pdu: bytes) -> bytes:
    return _RTU.encode(pdu, unit, 0)


def tcp_frame(unit: int, pdu: bytes) -> bytes:
    """The frame without its first two bytes, the transaction number."""
    return _TCP.encode(pdu, unit, 0)[2:]


class ModbusSocket(Transport):
    goes_stale = True

    def __init__(self, host: str, port: int, timeout: float) -> None:
        self._client = ModbusTcpClient(host, port=port, timeout=timeout, retries=0)
        self._timeout = timeout

    def open(self) -> None:
        self._client.comm_params.timeout_connect = self._timeout
        if not self._client.connect() or self._client.socket is None:  # type: ignore[no-untyped-call]
            raise ConnectionError("nothing accepts a connection there")
        self._client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def send(self, data: bytes) -> None:
        self._client.send(data)

    def receive(self, timeout: float) -> bytes:
        self._client.comm_params.timeout_connect = timeout
        return self._client.recv(None)
