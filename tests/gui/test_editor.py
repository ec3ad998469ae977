import socket

from rigctl.config.load import load_setup
from rigctl_drivers.registry import find_model, model_names
from rigctl_gui.editor.schema import entries
from rigctl_gui.look.dialogs import Question


def test_the_mission_and_the_end_follow_what_is_typed(gui):
    gui.edit_example("ice-maker")
    outlook = gui.bench.outlook
    # n = 65,700 / (1.47 / 0.69)² × √(−ln 0.4 / (10 × −ln 0.99))
    assert outlook.mission.text() == "43,708 cycles"
    ends = outlook.ends.text()
    gui.fill("Target and model", "target.life", "B1 life 5 years")
    assert outlook.mission.text() == "21,854 cycles" and outlook.ends.text() != ends
    gui.fill("motor", "groups[1].steps[1].temperature", "-20 °C")
    assert outlook.plots[0].figure.series[0].y[-1] == -20


def test_an_error_stands_beside_its_field_and_bars_the_start(gui):
    gui.edit_example("ice-maker")
    field = gui.fill("motor", "groups[1].steps[1].temperature", "-70 °C")
    assert field.problem.isVisible() and "outside" in field.problem.text()
    assert not gui.window.editor.start.isEnabled() and not gui.window.editor.rehearse.isEnabled()

    gui.bench.show_section("Test")
    problems = gui.bench.outlook.problems
    problems.chosen.emit(problems.items[0].key)
    assert "outside" in gui.bench.form.fields["groups[1].steps[1].temperature"].problem.text()
    field = gui.fill("motor", "groups[1].steps[1].temperature", "-35 °C")
    assert not field.problem.isVisible() and gui.window.editor.start.isEnabled()
    assert (
        "port" in gui.fill("chamber", "instruments.chamber.address", "127.0.0.1:0").problem.text()
    )


def test_a_step_a_target_and_an_instrument_are_added_and_saved(gui, tmp_path):
    gui.edit_example("spring")
    gui.bench.show_section("A")
    gui.click(gui.bench.form.adders["groups[1].steps"].button)
    gui.fill("A", "groups[1].steps[2].temperature", "310 °C")
    gui.fill("Inspections and failures", "inspection.pull", "1")
    gui.bench.show_section("Target and model")
    gui.click(gui.bench.form.adders["target"].button)
    gui.fill("Target and model", "target.life", "B10 life 5 years")
    gui.fill("Target and model", "target.confidence", "90 %")
    gui.bench.show_section("Instruments")
    gui.type(gui.bench.adder.name, "spare")
    gui.click(gui.bench.adder.button)
    gui.until(lambda: "instruments.spare.model" in gui.bench.form.fields)
    gui.fill("spare", "instruments.spare.model", "watlow-f4")
    gui.fill("spare", "instruments.spare.port", "COM9")
    gui.fill("spare", "instruments.spare.start_stop", "event")
    gui.click(gui.window.editor.save)

    setup = load_setup(tmp_path / "rigctl" / "spring" / "test.toml")
    assert [step.temperature.value for step in setup.test.groups[0].steps] == [300, 310]
    assert str(setup.test.target.life) == "B10 life 5 years"
    assert setup.rig.instruments["spare"].settings.endpoint == "serial:COM9"


def test_broken_text_is_named_and_no_form_writes_over_it(gui):
    gui.edit_example("drawer")
    gui.bench.show_section("test.toml")
    gui.bench.text.setPlainText("name = two words\n")
    gui.until(lambda: gui.bench.review)
    assert "line 1" in gui.bench.outlook.problems.items[0].title
    gui.bench.show_section("Test")
    assert gui.bench.form is None and gui.bench.draft.texts["test"] == "name = two words\n"

    assert not gui.window.close()
    gui.click(gui.dialog(Question).yes)
    assert not gui.window.isVisible()


def test_an_instrument_that_does_not_answer_is_reported(gui):
    gui.edit_example("ice-maker")
    with socket.socket() as nobody_listens:
        nobody_listens.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{nobody_listens.getsockname()[1]}"
        gui.fill("chamber", "instruments.chamber.address", address)
        connection = gui.bench.connection
        gui.click(connection.start)
        gui.until(connection.start.isEnabled)
    (answer,) = connection.answers
    assert answer.property("tone") == "bad" and answer.text().startswith("chamber: ")


def test_every_setting_of_every_model_has_a_field_with_help():
    def check(table):
        assert entries(table).keys() == table.model_fields.keys()
        for entry in entries(table).values():
            assert entry.help
            if entry.table:
                check(entry.table)

    for name in model_names():
        check(find_model(name).settings)
