"""A serial port, through pyserial."""

import time
from typing import TYPE_CHECKING

from rigctl_drivers.links.ports import find_port
from rigctl_drivers.links.transport import Transport

if TYPE_CHECKING:
    from serial import Serial

    from rigctl_drivers.settings import LinkSettings

# Changing pyserial's timeout reprograms the port, so reads wait in slices of this length.
_SLICE = 0.01


class SerialTransport(Transport):
    _port: "Serial"

    def __init__(self, settings: "LinkSettings", frame_gap: float = 0.0) -> None:
        self._settings = settings
        self._frame_gap = frame_gap
        self._last_heard = 0.0

    def open(self) -> None:
        import serial

        settings = self._settings
        port = serial.serial_for_url(
            settings.port or find_port(settings.usb_serial, settings.usb_location),
            do_not_open=True,
            baudrate=settings.baud,
            parity=settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            xonxoff=settings.flow_control == "xon-xoff",
            rtscts=settings.flow_control == "rts-cts",
            timeout=_SLICE,
            write_timeout=settings.timeout,
            exclusive=True,
        )
        port.dtr, port.rts = settings.dtr, settings.rts
        port.open()
        self._port = port

    def close(self) -> None:
        self._port.close()

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def receive(self, timeout: float) -> bytes:
        port, end = self._port, time.monotonic() + timeout
        if not timeout:
            # The link looks for stray bytes before each frame: the place for the gap between two.
            time.sleep(max(0.0, self._last_heard + self._frame_gap - time.monotonic()))
        data = b""
        while not data and not port.in_waiting and time.monotonic() < end:
            data = port.read(1)
        if waiting := port.in_waiting:
            data += port.read(waiting)
        if data:
            self._last_heard = time.monotonic()
        return data
