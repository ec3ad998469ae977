import base64
import re
from xml.etree import ElementTree

import pytest

from rigctl.guard.control import send
from rigctl.report.at_end import leave_report
from rigctl.store import inbox
from tests.cli.analysis_commands import document, refusal
from tests.report.pages import page_of, report
from tests.report.rehearsals import FORMULA, GROUP, LABELS, NOTE, RECIPES, SCRIPT
from tests.runs import SHORT_ICE_MAKER, prepare, rehearse


@pytest.mark.parametrize("kind", RECIPES)
def test_every_kind_of_run_gives_a_whole_page_that_needs_nothing_else(kind, finished):
    run = finished(kind)
    page = page_of(run)
    assert [heading.split(" ", 1)[1] for heading in page.headings[1:]] == [
        *("Plan", "Instruments", "Stress as achieved", "Specimens", "Fit"),
        *("Notes and corrections", "Configuration and versions"),
    ]
    fates = {row["Specimen"]: row["Fate"] for row in page.table("Specimen", "Fate")}
    assert fates == {id: specimen.status for id, specimen in run.specimens.items()}
    assert all(warning in page.text for warning in run.status.fit["warnings"])
    assert page.text.startswith("SIMULATED")
    assert page.plots
    assert all(title.startswith("SIMULATED") for title in page.plots)
    assert not re.search(r"url\(|@import", page.html)
    for tag, attributes in page.tags:
        assert tag not in ("script", "iframe", "object", "embed", "form", "base")
        assert (attributes.get("src") or attributes.get("href", "#")).startswith(("data:", "#"))
        if tag == "img":
            drawing = ElementTree.fromstring(base64.b64decode(attributes["src"].split(",")[1]))
            links = [v for one in drawing.iter() for k, v in one.items() if k.endswith("href")]
            assert all(link.startswith("#") for link in links)


def test_a_pass_comes_first_with_its_confidence_and_assumptions(finished):
    text = page_of(finished("passed")).text
    opening = text[: text.index("2 Plan")]
    assert re.search(r"B1 life of 30\d cycles demonstrated at 60 % confidence; target 300", opening)
    assert "shape 2, assumed" in opening
    assert "assumed exponent of 2" in opening
    assert "stands for 4.54 cycles in use" in opening  # the study's 4.5388


def test_a_failed_run_claims_no_life(finished):
    run = finished("failed")
    page = page_of(run)
    assert "B1 life of 300 cycles is not demonstrated: 4 failed" in page.text
    assert "demonstrated at" not in page.text
    assert not any("✓" in cell for row in page.table("Shape 2") for cell in row.values())
    failures = [(row["Specimen"], row["Mode"]) for row in page.table("Mode")]
    assert failures == [
        (id, "gear broken") for id in sorted(run.failed, key=lambda id: run.failed[id].cycles)
    ]


def test_the_fit_shown_is_that_of_the_fit_command(finished):
    run = finished("thermal")
    life = document("fit life {}", run.path)["life"]["B10"]
    page = page_of(run)
    shown = page.table("In use, at 50 K")[0]
    for key, column in (("estimate",) * 2, ("lower", "lower bound"), ("upper", "upper bound")):
        number = float(shown[column.capitalize()].replace(",", ""))
        assert number == pytest.approx(life[key], rel=1e-3)
    assert "at 95 % confidence" in page.text  # one side of 90 % bounds


def test_the_stress_is_as_measured_and_disturbances_are_listed(finished):
    run = finished("passed")
    page = page_of(run)
    temperature, load = page.table("Mean achieved")
    assert temperature["Planned"] == "-30 °C ± 2 °C"
    assert float(temperature["Mean achieved"].split()[0]) == pytest.approx(-30, abs=0.5)
    assert load["Mean achieved"] == "as set, not measured"
    (excursion,) = [row for row in page.table("Kind", "What") if row["Kind"] == "Excursion"]
    assert re.search(r"not counting for \d+ min", excursion["What"])
    assert page.table("Credited")[0]["Excursions"] == "1"
    steps = page_of(finished("step-stress")).table("Mean achieved")
    assert [row["Planned"] for row in steps] == ["9 kgf", "12 kgf", "14 kgf"]
    assert [row["Held for"] for row in steps[:2]] == ["600 cycles", "50 cycles"]


def test_a_correction_shows_with_its_author_and_replaces_the_reading(finished):
    page = page_of(finished("addt"))
    (entry,) = page.table("Who")
    assert (entry["Who"], entry["Kind"]) == ("Kim", "Correction")
    assert "misread" in entry["Text"]
    assert page.table("Reading")[0]["Reading"] == "1.3000"


def test_names_and_notes_stay_text(finished):
    page = page_of(finished("awkward"))
    assert "<script" not in page.html
    assert f"{FORMULA} {SCRIPT}" in page.text
    assert [(row["Specimen"], row["Group"]) for row in page.table("Fate")] == [
        (label, GROUP) for label in LABELS
    ]
    assert page.table("Who")[0]["Text"] == NOTE
    assert "\x07" not in page.html


def test_an_overdue_calibration_is_beside_the_verdict(finished):
    page = page_of(finished("awkward"))
    assert page.text.index("calibration of chamber ran out") < page.text.index("2 Plan")
    assert page.table("Identity")[0]["Calibration due"] == "2020-01-31, overdue"


def test_a_live_run_has_no_verdict(tmp_path):
    run, pages = prepare(tmp_path, "ice-maker", test=SHORT_ICE_MAKER), []
    pages.append(report(tmp_path, run))  # before anything is recorded

    async def look(person):
        await person.until_cycle(100)
        await person.say(inbox.Note, text="half way")
        await person.engine._commit()
        pages.append(report(tmp_path, run))

    run.drive(look)
    assert "In progress: no verdict" in pages[1].text
    assert "shown so far at 60 % confidence" in pages[1].text
    assert "half way" in pages[1].text
    assert not any("demonstrated" in page.text for page in pages)


def test_a_trip_is_beside_the_missing_verdict(tmp_path):
    stop = {"kind": "input", "instrument": "relays_a", "channel": "emergency_stop", "at": "30 min"}
    page = report(tmp_path, rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER, faults=[stop]))
    assert "Ended early (tripped): no verdict" in page.text
    assert page.text.index("Emergency stop") < page.text.index("2 Plan")


def test_a_failure_recorded_afterwards_takes_the_pass_back(tmp_path):
    run = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER)
    cracked = inbox.RecordFailure(author="Kim", specimen="motor-3", mode="crack", at="50 cycles")
    send(run.reader, cracked)
    page = report(tmp_path, run)
    assert "is not demonstrated" in page.text
    assert page.table("Mode")[0]["Age [cycles]"] == "50"
    shown = float(page.table("Shape 2")[2]["Shape 2"].split()[0])
    assert shown == int(run.status.mission.demonstrated)


def test_bad_places_are_refused_and_nothing_is_overwritten(finished, tmp_path):
    run = finished("passed")
    assert "FILE.html" in refusal("report {} --out {}", run.path, run.path / "run.db")
    assert "not a run folder" in refusal("report {} --out {}", tmp_path, tmp_path / "r.html")
    (tmp_path / "file").touch()
    assert "cannot be written" in refusal("report {} --out {}", run.path, tmp_path / "file/r.html")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
    assert run.status.verdict == "passed"


def test_a_report_that_cannot_be_left_is_only_a_warning(tmp_path):
    folder = prepare(tmp_path, "drawer").reader.folder
    folder.report.mkdir()
    assert "The report was not written" in leave_report(folder)
    assert not list(folder.path.glob("*.part"))
