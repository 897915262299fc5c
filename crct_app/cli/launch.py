"""`crct` alone: start the app and open the browser."""

import argparse
import os
import socket
import threading
import time
import webbrowser
from typing import Any

from crct_app.ui.locations import ROOT
from crct_core import InputError

_FIRST_PORT = 8501


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        type=int,
        default=os.environ.get("STREAMLIT_SERVER_PORT"),
        help="default: the first free one from 8501",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open the browser")
    parser.set_defaults(command=_command)


def _command(given: dict[str, Any]) -> None:
    from streamlit.web import cli

    if given["port"] is not None and not 0 < given["port"] < 65536:
        raise InputError("The port (--port) must be from 1 to 65535.")
    ports = range(_FIRST_PORT, _FIRST_PORT + 100) if given["port"] is None else [given["port"]]
    port = next((port for port in ports if _free(port)), None)
    if port is None:
        raise InputError(f"Port {ports[0]} is in use. Choose another with --port.")
    if not given["no_browser"]:
        threading.Thread(target=_open_when_ready, args=(port,), daemon=True).start()
    cli.main(["run", str(ROOT / "app.py"), f"--server.port={port}"], prog_name="streamlit")


def _free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


def _open_when_ready(port: int) -> None:
    for _ in range(300):
        try:
            socket.create_connection(("127.0.0.1", port), timeout=1).close()
        except OSError:
            time.sleep(0.2)
        else:
            webbrowser.open(f"http://127.0.0.1:{port}")
            return
