"""Rigs of plain Modbus meters, whose specimens sit and age, for the benchmarks."""

import tomlkit


def meter_test(folder, instruments, channels, period_s, duration, scale="1e9 h"):
    """The path of a test.toml in which every channel watches one specimen."""
    declared = {
        f"v{number}": {
            "address": 2 * number,
            "type": "float32",
            "word_order": "high-first",
            "unit": "V",
        }
        for number in range(channels)
    }
    meters = {
        f"meter{number}": {
            "model": "modbus-generic",
            "address": f"127.0.0.1:{5100 + number}",
            "channels": declared,
        }
        for number in range(instruments)
    }
    positions = [
        {"sensors": {"output": f"{meter}.{name}"}} for meter in meters for name in declared
    ]
    group = {"name": "unit", "station": "shelf", "specimens": len(positions)}
    files = {
        "rig": {
            "name": "Meters",
            "instruments": meters,
            "stations": {"shelf": {"positions": positions}},
        },
        "test": {
            "name": "Burn-in",
            "sample_every": f"{period_s} s",
            "failure_rules": [{"mode": "dead", "measurement": "output", "below": "1 V"}],
            "groups": [group | {"steps": [{"duration": duration}]}],
        },
        "sim": {
            "measurements": {"output": {"nominal": "5 V"}},
            "failures": [{"mode": "dead", "shape": 2, "scale": scale}],
        },
    }
    folder.mkdir(parents=True)
    for name, data in files.items():
        (folder / f"{name}.toml").write_text(tomlkit.dumps(data), encoding="utf-8")
    return folder / "test.toml"
