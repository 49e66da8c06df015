"""Every command, declared once: its words, key, icon, effect, and when it can be used."""

from functools import partial

import burnish
from burnish.repairs import REPAIRS
from burnish_app.installation import licence_table
from burnish_app.view.viewpoints import AXES
from burnish_app.window import dialogs
from burnish_app.window.commands.command import Command, Key, Parts
from burnish_app.window.commands.cuts import cut_commands
from burnish_app.window.commands.edits import alpha_commands, mask_commands, repair_commands, tool_commands
from burnish_app.window.commands.views import camera_commands, view_commands
from burnish_app.window.manual import Manual

CUT_MENU = "C&ut"
MENUS = {
    "&File": "open recent - save save_as - export figure - load_mask save_mask - quit",
    "&Edit": "undo redo history - apply reopen - grow shrink invert clear find_specks hide_mask fill_only - "
    "auto best noise reference - triangles",
    "&Repair": "repair shape - switches - close_all",
    CUT_MENU: "cut_out - cut_brush cut_lasso cut_box piece - delete keep deselect - plane flip cut",
    "&Tools": "orbit brush lasso box wand erase refill - seam hole protect boost - lens line light - smaller larger - "
    "remove_lens clear_lenses",
    "&View": "one wipe two three - removed error edges shading smooth - controls theme",
    "&Camera": "reset to_mask actual zoom_in zoom_out - front back right left top bottom - perspective back_faces "
    "turntable up",
    "&Samples": "samples",
    "&Help": "manual guide shortcuts licences about",
}
SUBMENUS = {"up": ("&Up axis", " ".join(f"up{name}" for name in AXES))}
TOOLBAR = "open save export - repair shape - undo redo history - one wipe two three - reset"
TOOLS = "orbit - brush lasso box wand erase refill - seam hole protect boost - piece plane - lens line light"
ICON_ONLY = ("undo", "redo", "history", "one", "wipe", "two", "three")
NOT_FOR_IMAGES = {
    *("shape", "hole", "close_all", "light", "shading", "back_faces", "perspective", "turntable"),
    *("front", "back", "right", "left", "top", "bottom"),
    *MENUS[CUT_MENU].split(),
    *(kind.name for kind in REPAIRS if not kind.always),
}
GESTURES = {
    "Hold F": "Flip the panel under the pointer to the input",
    "Left-drag": "Use the active tool",
    "Ctrl-drag, Alt-drag": "Erase with it",
    "Right-drag, arrows, two fingers": "Turn the surface; on a flat one, move it",
    "Space-drag, middle-drag, Shift": "Move the surface",
    "Wheel, pinch": "Zoom to the pointer",
    "Double click": "Turn around this point",
}
ABOUT = (
    f"Burnish {burnish.__version__} repairs the colours and the shape of 3D scans, "
    "and photographs.\n\n"
    "The model is from L. Baumgärtner, R. Bergmann, R. Herzog, S. Schmidt and J. Vidal-Núñez, “Total Generalized "
    "Variation for Piecewise Constant Functions on Triangular Meshes with Applications in Imaging”, arXiv:2206.12331."
)


def declare(window: Parts) -> dict[str, Command]:
    files = window.files
    document = window.canvas.document

    def is_open() -> bool:
        return document.is_open

    return {
        "open": Command(
            "&Open…",
            files.ask_open,
            key=Key.Open,
            icon="folder-open-outline",
            tip="Open a scan, a mesh, an image or a project",
        ),
        "save": Command(
            "&Save project",
            files.save_project,
            is_open,
            Key.Save,
            "content-save-outline",
            "Keep the input, mask, settings and lenses in one file",
            "Save",
        ),
        "save_as": Command("Save project &as…", partial(files.save_project, True), is_open, "Ctrl+Shift+S"),
        "export": Command(
            "&Export…",
            window.exporter.ask_result,
            is_open,
            "Ctrl+E",
            "export-variant",
            "Write a panel's result as a mesh or an image",
        ),
        "figure": Command(
            "Export &figure…",
            window.exporter.ask_figure,
            lambda: document.has_results,
            "Ctrl+Shift+E",
            "image-outline",
            "Write the comparison as a large PNG with lenses and captions",
            "Figure…",
        ),
        "quit": Command("&Quit", window.widget.close, key="Ctrl+Q"),
        "undo": Command("&Undo", document.undo, lambda: document.is_open and document.undo_label, Key.Undo, "undo"),
        "redo": Command("&Redo", document.redo, lambda: document.redo_label, Key.Redo, "redo"),
        "history": Command(
            "Histor&y",
            lambda: window.canvas.set_options(shows_history=not window.canvas.options.shows_history),
            is_open,
            "Ctrl+Shift+H",
            "history",
            "List the steps so far, and go to any of them",
            checked=lambda: window.canvas.options.shows_history,
        ),
        "manual": Command("&Manual", lambda: Manual(window.widget).show(), key="Shift+F1", icon="book-open-outline"),
        "guide": Command("Show the &tour", lambda: window.guide.start_at(0)),
        "shortcuts": Command("&Keys and mouse", window.show_shortcuts, key="F1", icon="keyboard-outline"),
        "licences": Command("&Licences", lambda: dialogs.show_text(window.widget, "Licences", licence_table())),
        "about": Command("&About Burnish", lambda: dialogs.tell(window.widget, "About Burnish", ABOUT)),
        **mask_commands(window),
        **alpha_commands(window),
        **repair_commands(window),
        **cut_commands(window),
        **camera_commands(window),
        **tool_commands(window),
        **view_commands(window),
    }
