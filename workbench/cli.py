"""The `workbench` command: the app in a browser, JupyterLab on a copy of the notebooks, or a batch run."""

import argparse
import contextlib
import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from . import batch
from ._version import __version__

_HOST = "127.0.0.1"
# Voila loses updates that are sent while its page copies the widgets, so the first drawing has to end before that.
_APP = "import workbench as wb\napp = wb.explore()\napp.wait()\napp"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status."""
    options = _parser().parse_args(arguments)
    if options.command == "solve":
        return batch.run(options)
    port, browser = getattr(options, "port", 8866), not getattr(options, "no_browser", False)
    if options.command == "lab":
        try:
            first = copy_notebooks(options.folder)
        except OSError as error:
            print(
                f"workbench: cannot put the notebooks in {options.folder}: {error}. Name another folder.",
                file=sys.stderr,
            )
            return 1
        settings = [f"--ServerApp.root_dir={options.folder.resolve()}", f"--LabApp.default_url=/lab/tree/{first.name}"]
        settings += [f"--ip={_HOST}", "--ServerApp.port_retries=0", "--log-level=WARN", "--LabApp.log_level=WARN"]
        # Nothing here needs the network.
        settings += [
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            settings.append("--allow-root")
        return _serve("jupyterlab", settings, port, browser)
    _compile()
    with tempfile.TemporaryDirectory(prefix="workbench-") as folder:
        notebook = Path(folder, "Antenna Workbench.ipynb")
        notebook.write_text(json.dumps(_app_notebook()))
        settings = [
            str(notebook),
            f"--Voila.ip={_HOST}",
            "--token",
            "--Voila.log_level=WARN",
            f"--theme={options.theme}",
        ]
        return _serve("voila", settings, port, browser)


def copy_notebooks(folder: Path) -> Path:
    """Copy each shipped notebook that `folder` lacks, and return the first. Nothing is ever overwritten."""
    package = Path(__file__).parent
    shipped = sorted((package / "notebooks").glob("*.ipynb")) or sorted((package.parent / "notebooks").glob("*.ipynb"))
    folder.mkdir(parents=True, exist_ok=True)
    for source in shipped:
        if not os.path.lexists(folder / source.name):
            shutil.copyfile(source, folder / source.name)
    return folder / shipped[0].name


def _parser() -> argparse.ArgumentParser:
    server = argparse.ArgumentParser(add_help=False, argument_default=argparse.SUPPRESS)
    server.add_argument("--port", type=_port, help="the first port to try on 127.0.0.1; default: 8866")
    server.add_argument("--no-browser", action="store_true", help="print the address without opening it")
    parser = argparse.ArgumentParser(
        "workbench", description="Open the Antenna Workbench in a browser.", parents=[server]
    )
    parser.add_argument("--theme", choices=("light", "dark"), default="light", help="the app's colours")
    parser.add_argument("--version", action="version", version=__version__)
    text = "open JupyterLab on a copy of the notebooks; files that are already there are kept"
    commands = parser.add_subparsers(dest="command")
    lab = commands.add_parser("lab", help=text, description=text, parents=[server])
    lab.add_argument("folder", nargs="?", type=Path, default=Path("workbench-notebooks"), help="default: %(default)s")
    text = "solve a design file, and write its result"
    batch.add_arguments(commands.add_parser("solve", help=text, description=text))
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port: give a number from 1 to 65535")
    return int(text)


def _compile() -> None:
    """Solve once, so that Numba's cache is filled before the page opens."""
    from . import catalog, solve

    solve(catalog.probe_fed_patch(), 2e9, theta=0, phi=0)


def _app_notebook() -> dict[str, object]:
    cell: dict[str, object] = {
        "cell_type": "code",
        "id": "app",
        "metadata": {},
        "execution_count": None,
        "outputs": [],
        "source": _APP,
    }
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return {"nbformat": 4, "nbformat_minor": 5, "metadata": {"kernelspec": kernel}, "cells": [cell]}


def _free_port(first: int) -> int:
    for port in range(first, min(first + 100, 65536)):
        with socket.socket() as probe, contextlib.suppress(OSError):
            if os.name == "posix":  # as the server will, so that a port just released counts as free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((_HOST, port))
            return port
    raise SystemExit(f"workbench: no port is free from {first} on. Choose another with --port.")


def _serve(module: str, settings: list[str], port: int, browser: bool) -> int:
    """Run a Jupyter server on loopback, behind a fresh token, until it stops."""
    token, port = secrets.token_hex(24), _free_port(port)
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    files = {
        # The user's own "python3" kernel may be another Python, without this package.
        "kernels/python3/kernel.json": {"argv": launch, "display_name": "Python 3", "language": "python"},
        # JupyterLab's offer of news would cover a plot.
        "labconfig/page_config.json": {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}},
        # The token goes in a private file, since other users can read a command line.
        "jupyter_server_config.json": {"IdentityProvider": {"token": token}},
        "voila.json": {"Voila": {"token": token}},
    }
    with tempfile.TemporaryDirectory(prefix="workbench-") as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(json.dumps(content))
        environment = dict(os.environ)
        for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):  # these come before the user's own folders
            environment[name] = os.pathsep.join(filter(None, [folder, os.environ.get(name)]))
        url = f"http://{_HOST}:{port}/?token={token}"
        # Voila reads its settings from the working folder, and would open a browser without the token.
        command = [sys.executable, "-m", module, *settings, f"--port={port}", "--no-browser"]
        server = subprocess.Popen(command, env=environment, cwd=folder, stdin=subprocess.DEVNULL)
        signal.signal(signal.SIGINT, lambda *_: server.terminate())
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        if _listening(server, port):
            print(f"The workbench is at {url}\nCtrl-C stops it.", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        return server.wait()


def _listening(server: subprocess.Popen, port: int) -> bool:
    """Wait until the server takes connections, or has died."""
    while server.poll() is None:
        with contextlib.suppress(OSError), socket.create_connection((_HOST, port), timeout=1):
            return True
        time.sleep(0.1)
    return False
