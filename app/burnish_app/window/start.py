"""Start the window. Something is on screen before the slow imports begin."""

import signal
import sys
import time
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QSurfaceFormat
from PySide6.QtWidgets import QApplication, QLabel

SWITCH_INTERVAL = 0.001  # the worker takes the GIL between kernels; neither side should wait long


def resource(name: str) -> Path:
    in_checkout = Path(__file__).resolve().parents[3] / "resources" / name
    package = find_spec("burnish_resources")
    if in_checkout.is_file() or package is None or not package.submodule_search_locations:
        return in_checkout
    return Path(next(iter(package.submodule_search_locations)), name)


def configure(application: QApplication) -> None:
    application.setOrganizationName("burnish")
    application.setApplicationName("Burnish")
    application.setDesktopFileName("burnish")
    application.setWindowIcon(QIcon(str(resource("burnish.svg"))))
    if sys.platform == "linux":
        application.setStyle("Fusion")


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
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.setswitchinterval(SWITCH_INTERVAL)
    surface_format = QSurfaceFormat()
    surface_format.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    surface_format.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    surface_format.setVersion(3, 2)
    QSurfaceFormat.setDefaultFormat(surface_format)  # VTK needs it set before the first window
    application = QApplication(sys.argv[:1])
    configure(application)
    splash = show_splash(application)

    from burnish_app.window.dialogs import report_crash
    from burnish_app.window.main_window import MainWindow

    window = MainWindow()
    sys.excepthook = lambda kind, error, trace: report_crash(window, error)
    window.closed.connect(application.exit)
    window.show()
    splash.close()
    window.files.begin(path)
    return application.exec()
