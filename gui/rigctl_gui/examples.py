"""The shipped examples, to choose from."""

import tomllib

from rigctl.examples import DEFAULT, examples
from rigctl.text import read_text
from rigctl_gui.look.items import Item, ItemList


def example_list() -> ItemList:
    """Each is told by its title and the first line of its test file."""
    items = []
    for name, folder in sorted(examples().items(), key=lambda pair: pair[0] != DEFAULT):
        text = read_text(folder / "test.toml")
        about = text.partition("\n")[0].removeprefix("# ")
        items.append(Item(name, "analysis", "info", tomllib.loads(text)["name"], about))
    choice = ItemList("Examples", bold=True)
    choice.set_items(items)
    choice.select_first_if_none()
    return choice
