"""A VISA resource or a raw TCP socket, through pyvisa."""

import socket
import threading
from typing import TYPE_CHECKING, cast

from rigctl_drivers.links.transport import Transport

if TYPE_CHECKING:
    from pyvisa.resources import MessageBasedResource

_LOADING = threading.Lock()  # pyvisa's cache of backends is not thread-safe


class VisaTransport(Transport):
    """Never calls `clear` or `flush`: on a socket whose peer has gone, they do not return."""

    goes_stale = True
    _resource: "MessageBasedResource"

    def __init__(self, name: str, library: str, timeout: float, baud: int, line_end: str) -> None:
        self._name = name
        self._library = library
        self._timeout = timeout
        self._baud = baud
        self._line_end = line_end
        # GPIB, USB and VXI-11 devices speak only when read, and log an error if they have
        # nothing to say; they drop an unread reply themselves when the next command comes.
        self._streams = name.upper().endswith("SOCKET") or name.upper().startswith("ASRL")
        self._reply_due = False

    def open(self) -> None:
        with _LOADING:
            import pyvisa
            from pyvisa.constants import ResourceAttribute

            manager = pyvisa.ResourceManager(self._library)
        opened = manager.open_resource(self._name, open_timeout=round(self._timeout * 1000))
        self._resource = cast("MessageBasedResource", opened)
        if self._streams:
            self._resource.read_termination = self._line_end
        if isinstance(opened, pyvisa.resources.SerialInstrument):
            opened.baud_rate = self._baud
        if isinstance(opened, pyvisa.resources.TCPIPSocket):
            # Hand over an unfinished line, which a timeout would otherwise drop unseen.
            opened.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)
            # A query after a command would wait for a delayed acknowledgement. VISA libraries
            # switch that off themselves, but pyvisa-py does not and ignores the attribute.
            if session := getattr(opened.visalib, "sessions", {}).get(opened.session):
                session.interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        self._resource.close()

    def send(self, data: bytes) -> None:
        self._resource.timeout = self._timeout * 1000
        self._resource.write_raw(data)
        self._reply_due = True

    def receive(self, timeout: float) -> bytes:
        from pyvisa import VisaIOError
        from pyvisa.constants import StatusCode

        if not self._streams and not (timeout and self._reply_due):
            self.sleep(timeout)
            return b""
        self._resource.timeout = timeout * 1000
        try:
            # One bounded read: `read_raw` would go on for as long as a peer sends no line end.
            with self._resource.ignore_warning(StatusCode.success_max_count_read):
                return bytes(self._resource.visalib.read(self._resource.session, 4096)[0])
        except VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            self._reply_due = False
            return b""
