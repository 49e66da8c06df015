"""Start the window. Something is on screen before the slow imports begin."""

import signal
import sys
import time
from contextlib import nullcontext
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon, QSurfaceFormat
from PySide6.QtWidgets import QApplication, QLabel

from burnish_app.installation import resource
from burnish_app.rehearsal import is_rehearsed, rehearsing

SWITCH_INTERVAL = 0.001  # the worker takes the GIL between kernels; neither side should wait long


def configure(application: QApplication) -> None:
    application.setAttribute(
        Qt.ApplicationAttribute.AA_CompressHighFrequencyEvents, False
    )  # or fast strokes lose their curves
    application.setOrganizationName("burnish")
    application.setApplicationName("Burnish")
    application.setDesktopFileName("burnish")
    application.setWindowIcon(QIcon(str(resource("burnish.svg"))))
    if sys.platform == "linux":
        application.setStyle("Fusion")


class Application(QApplication):
    """macOS hands over a file that was double-clicked as an event, perhaps before there is a window."""

    asked_to_open = Signal(object)
    last_asked: Path | None = None

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self.last_asked = Path(event.file())
            self.asked_to_open.emit(self.last_asked)
            return True
        return super().event(event)


def show_splash(application: QApplication) -> QLabel:
    """A plain label, because `QSplashScreen` can wait a whole second before it paints."""
    splash = QLabel(None, Qt.WindowType.SplashScreen)
    splash.setPixmap(application.windowIcon().pixmap(220, 220))
    splash.adjustSize()
    splash.move(splash.screen().geometry().center() - splash.rect().center())
    splash.show()
    deadline = time.monotonic() + 0.3
    while not splash.windowHandle().isExposed() and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.002)
    splash.repaint()
    application.processEvents()
    return splash


def run(path: Path | None) -> int:
    for ending in (signal.SIGINT, signal.SIGTERM):  # Python would hear of them only at the next event
        signal.signal(ending, signal.SIG_DFL)
    sys.setswitchinterval(SWITCH_INTERVAL)
    surface_format = QSurfaceFormat()
    surface_format.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    surface_format.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    surface_format.setVersion(3, 2)
    QSurfaceFormat.setDefaultFormat(surface_format)  # VTK needs it set before the first window
    application = Application(sys.argv[:1])
    configure(application)
    splash = show_splash(application)

    from burnish_app.window.dialogs import report_crash
    from burnish_app.window.first_look import FirstLook
    from burnish_app.window.main_window import MainWindow

    window = MainWindow()
    sys.excepthook = lambda kind, error, trace: report_crash(window, error)
    window.closed.connect(application.exit)
    window.show()
    splash.close()
    is_first_start = not is_rehearsed()
    if is_first_start:
        window.files.sample_made.connect(FirstLook(window.canvas).present)
    window.files.begin(path or application.last_asked)
    application.asked_to_open.connect(lambda asked: window.files.open_dropped([asked]))
    with rehearsing() if is_first_start else nullcontext():
        return application.exec()
