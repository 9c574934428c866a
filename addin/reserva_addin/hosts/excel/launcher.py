"""Where the ribbon starts Python. It has no console, so a failure to start must show itself."""

import ctypes
import subprocess
import sys

from reserva_addin import log

_ERROR_ICON_ON_TOP = 0x10 | 0x40000


def press(button: str, choice: str, book_in_hex: str) -> None:
    try:
        from reserva_addin.hosts.excel import macros

        macros.press(button, choice, book_in_hex)
    except Exception as error:
        _alert(f"{log.failure(f'Starting {button}', error)} Run 'reserva doctor'.")


def _alert(message: str) -> None:
    """By the system, since Excel may be what could not be reached."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "Reserva", _ERROR_ICON_ON_TOP)
    else:
        script = 'on run text_\ndisplay alert "Reserva" message (item 1 of text_)\nend run'
        subprocess.run(["osascript", "-e", script, message], check=False)
