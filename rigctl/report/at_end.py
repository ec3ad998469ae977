"""The report that every run leaves in its folder."""

from rigctl.errors import InputError
from rigctl.store.folder import RunFolder


def leave_report(folder: RunFolder) -> str | None:
    """Returns a warning if it fails: no trouble with a report may change how a run ended."""
    try:
        from rigctl.report.page import write_report

        write_report([folder.path], folder.report)
    except (Exception, KeyboardInterrupt) as error:
        cause = str(error) if isinstance(error, InputError) else repr(error)
        return f"The report was not written ({cause}). The run is whole; try `rigctl report`."
    return None
