"""A console's life, from its first request to Ctrl-C."""

import threading
import time
import webbrowser
from collections.abc import Callable

from polbench.console.choices import Choices
from polbench.console.controller import Controller
from polbench.console.server import Server

_LAST_LOOK_S = 0.6  # for an open page to fetch how the run ended, and its warnings


def serve(choices: Choices, port: int, open_browser: bool, say: Callable[[str], None]) -> None:
    controller = Controller(choices, say)
    with Server(controller, port) as server, controller.interrupts.installed():
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            say(f"The operator page is at {server.url}")
            say("Whoever has this address can work the bench. Ctrl-C makes it safe and quits.")
            if open_browser:  # Some browsers do not return until they are closed.
                threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
            controller.work()
            time.sleep(_LAST_LOOK_S)
        finally:
            server.shutdown()
