"""Local serial ports, and finding one by its USB identity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Port:
    name: str
    description: str | None
    usb_id: str | None
    """Vendor and product, as in 0403:6001."""
    usb_serial: str | None
    usb_location: str | None


def list_ports() -> list[Port]:
    from serial.tools.list_ports import comports

    return [
        Port(
            found.device,
            None if found.description == "n/a" else found.description,
            None if found.vid is None else f"{found.vid:04x}:{found.pid:04x}",
            found.serial_number or None,
            found.location or None,
        )
        for found in sorted(comports())
    ]


def find_port(usb_serial: str | None, usb_location: str | None) -> str:
    """The name that the adapter has at this moment."""
    names = [
        port.name
        for port in list_ports()
        # Windows reports serial numbers in upper case.
        if (usb_serial is None or usb_serial.upper() == (port.usb_serial or "").upper())
        and usb_location in (None, port.usb_location)
    ]
    if not names:
        raise ConnectionError("no such USB adapter is plugged in; `rigctl ports` lists them")
    if len(names) > 1:
        raise ConnectionError(f"{' and '.join(names)} match; tell them apart with usb_location")
    return names[0]
