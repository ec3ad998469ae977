"""Rewrites the tables of docs/configuration.md from the schema."""

from pathlib import Path

from rigctl.config.rig import InstrumentKeys, RigFile
from rigctl.config.test import TestFile
from rigctl_drivers.keys import list_keys
from rigctl_drivers.units import Dimension, symbols

PAGE = Path(__file__).parents[1] / "docs" / "configuration.md"
MARK = "<!-- From here on, made by: python -m scripts.config_reference -->\n"


def _table(keys):
    lines = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key in keys:
        default = "required" if key.required else f"`{key.default}`" if key.default else ""
        choices = f" One of {', '.join(f'`{c}`' for c in key.choices)}." if key.choices else ""
        lines.append(f"| `{key.name}` | {default} | {key.help}{choices} |")
    return "\n".join(lines)


def reference():
    rig = list_keys(RigFile)
    after = [key.name for key in rig].index("instruments") + 1
    rig[after:after] = list_keys(InstrumentKeys, "instruments.NAME.")
    units = [f"| {each} | {', '.join(symbols(each))} |" for each in Dimension if any(symbols(each))]
    return "\n\n".join(
        [
            "\n## rig.toml",
            _table(rig),
            "## test.toml",
            _table(list_keys(TestFile)),
            "## Units",
            "\n".join(
                ["| Quantity | Units; the first is the one stored |", "|---|---|", *units, ""]
            ),
        ]
    )


if __name__ == "__main__":
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    PAGE.write_text(introduction + MARK + reference(), encoding="utf-8")
