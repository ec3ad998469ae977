"""What people added to a run, and what is needed to repeat it."""

from importlib.metadata import version

from rigctl.report.blocks import Block, Facts, Listing, Paragraph, Points, Section, Table, when
from rigctl.report.dossier import Dossier
from rigctl.store.records import Event, Kind

_ENTRIES = {
    Kind.NOTE: "Note",
    Kind.CORRECTION: "Correction",
    Kind.WITHDRAWAL: "Withdrawal",
    Kind.ACKNOWLEDGED: "Acknowledgement",
    Kind.FAILURE: "Failure",
}
_FILES = {"test": "Test file", "rig": "Rig file", "design": "Design table"}


def notes_section(run: Dossier) -> Section:
    rows = [
        [when(event.utc), event.author or "", _ENTRIES[Kind(event.kind)], _text(event)]
        for event in run.events
        if event.kind in _ENTRIES and (event.kind != Kind.FAILURE or event.author)
    ]
    entries: Block = Paragraph("Nobody entered a note or a correction.")
    if rows:
        entries = Table("", ["When", "Who", "Kind", "Text"], rows, "wlwl")
    said = dict.fromkeys(event.message for event in run.events if event.kind == Kind.WARNING)
    warnings = Points("Warnings before and during the run", list(said), warning=True)
    return Section("Notes and corrections", [entries, warnings])


def configuration_section(run: Dossier) -> Section:
    header = run.header
    facts = [
        ("Run id", header.uuid),
        ("Seed", str(header.seed)),
        ("Run with", ", ".join(f"{name} {number}" for name, number in header.versions.items())),
        ("Reported with", f"rigctl {version('rigctl')}"),
    ]
    files = [Listing(title, run.texts[role]) for role, title in _FILES.items() if role in run.texts]
    return Section("Configuration and versions", [Facts(facts), *files])


def _text(event: Event) -> str:
    about_one = event.kind == Kind.NOTE and event.specimen
    return f"{event.specimen}: {event.message}" if about_one else event.message
