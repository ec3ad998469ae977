"""Wires that answer from a script, so that a driver can be held against a manual's exchanges."""

import struct

from rigctl_drivers.registry import find_model


def build(model_name, wire, **keys):
    """A driver and its link, on `wire`."""
    model = find_model(model_name)
    settings = model.settings.model_validate(keys)
    link = model.make_link(settings, wire)
    return model.make_driver(settings, link), link


def connected(model_name, wire, **keys):
    driver, _ = build(model_name, wire, **keys)
    driver.connect()
    return driver


def with_crc(body):
    """Bit by bit, as the Modbus serial line specification gives it."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


def low_first(address, value):
    high, low = struct.unpack(">HH", struct.pack(">f", value))
    return {address: low, address + 1: high}


class Scripted:
    """`spoil`, if set, turns the request and its reply into the chunks that are delivered."""

    def __init__(self):
        self.sent, self.times, self.time = [], [], 0.0
        self.spoil, self.unplugged = None, False

    def clock(self):
        return self.time

    def open(self, now):
        if self.unplugged:
            raise ConnectionError("unplugged")

    def send(self, data, now):
        self.open(now)
        self.sent.append(data)
        self.times.append(now)
        reply = self.answer(data)
        return self.spoil(data, reply) if self.spoil else [(0.001, reply)]


class Lines(Scripted):
    """Replies by command. A list is used up in turn, and its last entry stays."""

    def __init__(self, replies, command_end="\n", reply_end="\n"):
        super().__init__()
        self.replies = {k: list(v) if isinstance(v, list) else v for k, v in replies.items()}
        self.command_end, self.reply_end = command_end, reply_end

    @property
    def commands(self):
        return [data.decode("latin-1").removesuffix(self.command_end) for data in self.sent]

    def answer(self, data):
        reply = self.replies.get(self.commands[-1])
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        return b"" if reply is None else (reply + self.reply_end).encode("latin-1")


class Registers(Scripted):
    """Plain memory that reads 0 where nothing was put; `examples` are answered to the letter."""

    def __init__(self, words=(), examples=(), tcp=False):
        super().__init__()
        self.words, self.tcp, self.writes = dict(words), tcp, []
        self.coils = self.inputs = 0
        self.read_only = set()
        # The transaction number of Modbus TCP is the client's choice.
        skip = 2 if tcp else 0
        self.examples = {
            bytes.fromhex(request)[skip:]: bytes.fromhex(reply or request)[skip:]
            for request, reply in dict(examples).items()
        }

    @property
    def unasked(self):
        asked = {data[2:] if self.tcp else data for data in self.sent}
        return [request.hex(" ") for request in self.examples if request not in asked]

    def answer(self, data):
        number, frame = (data[:2], data[2:]) if self.tcp else (b"", data)
        assert self.tcp or data == with_crc(data[:-2])
        body = frame[4:] if self.tcp else frame[:-2]
        reply = body[:1] + self.execute(body[1:])
        if frame in self.examples:
            return number + self.examples[frame]
        return number + struct.pack(">HH", 0, len(reply)) + reply if self.tcp else with_crc(reply)

    def execute(self, pdu):
        function, address, value = struct.unpack(">BHH", pdu[:5])
        if function in (1, 2):
            return bytes([function, 1, self.coils if function == 1 else self.inputs])
        if function in (3, 4):
            words = [self.words.get(address + i, 0) & 0xFFFF for i in range(value)]
            return struct.pack(f">BB{value}H", function, 2 * value, *words)
        values = struct.unpack(f">{value}H", pdu[6:]) if function == 16 else (value,)
        self.writes.append((address, *values))
        if address in self.read_only:
            return pdu[:5]
        if function != 5:
            self.words |= dict(enumerate(values, address))
        elif address == 0xFF:
            self.coils = 0
        else:
            bit = 1 << (address & 7)
            self.coils = self.coils | bit if value else self.coils & ~bit
        return pdu[:5]
