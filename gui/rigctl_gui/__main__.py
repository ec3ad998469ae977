"""`python -m rigctl_gui [RUN]`"""

import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication


def _explain(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    """Qt would abort, and advise a reinstallation that does not help."""
    if kind == QtMsgType.QtFatalMsg:
        print(
            "The window cannot reach the display. Start it from the desktop, or check DISPLAY; "
            "`rigctl status RUN --watch` works in any terminal.",
            file=sys.stderr,
            flush=True,
        )
        os._exit(2)


def main() -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    qInstallMessageHandler(_explain)
    app = QApplication(["rigctl"])
    qInstallMessageHandler(None)
    from rigctl_gui.window import Window

    window = Window()
    window.show()
    if len(sys.argv) > 1:
        window.open_run(Path(sys.argv[1]))
    return app.exec()


if __name__ == "__main__":
    sys.exit(main())
