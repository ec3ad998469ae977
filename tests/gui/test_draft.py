import tomllib
from datetime import date, time

import pytest

from rigctl.config.failures import Inspection
from rigctl.config.groups import Group, Step
from rigctl.config.load import load_setup
from rigctl.config.rig import InstrumentKeys
from rigctl.config.target import Law
from rigctl.config.test import TestFile, WorkingHours
from rigctl.errors import InputError
from rigctl.examples import copy_example, example_folder, examples
from rigctl_gui.editor.draft import Draft
from rigctl_gui.editor.schema import as_value, entries


def draft_of(name):
    return Draft(example_folder(name) / "test.toml", copy=True)


def comments(text):
    return sorted(line.partition("# ")[2] for line in text.splitlines() if "# " in line)


def tables(data, keys=()):
    if isinstance(data, dict):
        yield keys
    if isinstance(data, dict | list):
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from tables(inner, (*keys, key))


@pytest.mark.parametrize("name", ["ice-maker", "spring", "drawer-step-stress"])
@pytest.mark.parametrize("role", ["test", "rig"])
def test_every_table_however_written_takes_a_value_and_a_table_and_keeps_comments(name, role):
    draft = draft_of(name)
    original = draft.texts[role]
    like_others = ("torque", "motor", "arm")
    for keys in tables(tomllib.loads(original)):
        if keys and str(keys[-1]).startswith(like_others) and str(keys[-1])[-1] in "3456789":
            continue
        draft.retype(role, original)
        draft.put(role, (*keys, "inner", "x"), 1)
        draft.put(role, (*keys, "new"), 'a "b" \\ °C')
        assert draft.get(role, (*keys, "inner")) == {"x": 1}
        assert draft.get(role, (*keys, "new")) == 'a "b" \\ °C'
        assert comments(draft.texts[role]) == comments(original)


def test_retyping_a_value_changes_nothing_else():
    draft = draft_of("ice-maker")
    original = draft.texts["test"]
    for typed in (None, "7", "70 %"):
        draft.put("test", ("target", "confidence"), typed)
    for typed in (None, 3):
        draft.put("test", ("target", "shape"), typed)
    assert draft.texts["test"] == original.replace('"60 %"', '"70 %"').replace(
        "shape = 2", "shape = 3"
    )


@pytest.mark.parametrize("name", ["spring", "drawer-step-stress"])
def test_steps_and_groups_are_added_and_removed(name):
    draft = draft_of(name)
    groups = draft.get("test", ("groups",))
    step, count = {"duration": "1 h"}, len(groups[0]["steps"])
    draft.put("test", ("groups", 0, "steps", count), step)
    draft.put("test", ("groups", len(groups)), groups[0] | {"name": "new"})
    draft.put("test", ("groups", 0, "steps", 0), None)
    assert draft.get("test", ("groups",)) == [
        groups[0] | {"steps": [*groups[0]["steps"][1:], step]},
        *groups[1:],
        groups[0] | {"name": "new"},
    ]


def test_undo_takes_back_a_removal_and_then_all_that_was_typed_in_a_field():
    draft = draft_of("spring")
    original = draft.texts
    for typed in ("N", "Ne", "New"):
        draft.put("test", ("name",), typed)
    draft.put("rig", ("instruments", "tester"), None)
    draft.undo()
    assert draft.texts["rig"] == original["rig"] and draft.get("test", ("name",)) == "New"
    draft.undo()
    assert draft.texts == original and not draft.can_undo


def test_an_edit_that_cannot_be_made_leaves_the_text_alone():
    draft = draft_of("spring")
    draft.retype("test", 'name = "x"\ntarget = 5\n')
    with pytest.raises(InputError, match="under Files"):
        draft.put("test", ("target", "life"), "B1 life 1 year")
    assert draft.texts["test"] == 'name = "x"\ntarget = 5\n'


@pytest.mark.parametrize("name", examples())
def test_a_saved_example_is_its_files(name, tmp_path):
    draft_of(name).save(tmp_path / "test.toml")
    for file in example_folder(name).iterdir():
        assert (tmp_path / file.name).read_text("utf-8") == file.read_text("utf-8")


def test_saving_elsewhere_never_replaces_another_rig(tmp_path):
    copy_example("drawer", tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="is there already"):
        draft_of("spring").save(tmp_path / "springs.toml")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_shared_rig_is_written_only_if_it_was_edited_and_is_copied_when_the_test_moves(tmp_path):
    copy_example("spring", tmp_path / "a")
    rig, test = (
        (tmp_path / "a" / "rig.toml").rename(tmp_path / "lab.toml"),
        tmp_path / "a" / "test.toml",
    )
    test.write_text('rig = "../lab.toml"\n' + test.read_text("utf-8"), "utf-8")
    draft = Draft(test)
    rig.write_text(rig.read_text("utf-8") + "# a colleague's change\n", "utf-8")
    draft.put("test", ("name",), "Mine")
    draft.save(test)
    assert "a colleague's change" in rig.read_text("utf-8")
    draft.save(tmp_path / "b" / "c" / "test.toml")
    assert load_setup(tmp_path / "b" / "c" / "test.toml").test.rig == "lab.toml"


@pytest.mark.parametrize(
    ("table", "key", "typed", "value"),
    [
        (TestFile, "name", "2024", "2024"),
        (Group, "specimens", "12", 12),
        (Group, "specimens", "SN1, 007", ["SN1", "007"]),
        (Group, "repeat", "mission", "mission"),
        (Step, "cycling", "no", False),
        (Step, "load", "  ", None),
        (Law, "exponent", "2.5", 2.5),
        (Law, "exponent", "2,5", "2,5"),
        (Law, "exponent", "2 # x", "2 # x"),
        (Inspection, "at", "24 h", ["24 h"]),
        (WorkingHours, "start", "7:30", time(7, 30)),
        (InstrumentKeys, "calibration_due", "2027-03-31", date(2027, 3, 31)),
    ],
)
def test_what_is_typed_becomes_the_kind_of_value_that_the_key_takes(table, key, typed, value):
    assert repr(as_value(typed, entries(table)[key].form)) == repr(value)
