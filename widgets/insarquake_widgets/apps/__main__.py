"""The server that `insarquake app` starts. That command explains and checks the options."""

import argparse
import signal
import socket
import sys
import webbrowser
from pathlib import Path
from typing import Any

from insarquake_widgets.apps._uploads import add_host_options

_HERE = Path(__file__).parent
_EVERY_ADDRESS = ("0.0.0.0", "::")


def _options() -> argparse.Namespace:
    parser = add_host_options(argparse.ArgumentParser(prog="python -m insarquake_widgets.apps"))
    parser.add_argument("--port", type=int, default=5006)
    parser.add_argument("--address", default="127.0.0.1")
    parser.add_argument("--prefix", default="")
    parser.add_argument("--allow-origin", action="append", default=[])
    parser.add_argument("--no-browser", action="store_true")
    return parser.parse_args()


def _server(options: argparse.Namespace) -> Any:
    from panel.io.application import build_single_handler_application
    from panel.io.server import get_server

    host = ["--max-upload", str(options.max_upload)]
    host += ["--data-dir", str(options.data_dir)] if options.data_dir else []
    apps: dict[str, Any] = {
        name: build_single_handler_application(str(_HERE / f"{name}.py"), host)
        for name in ("workbench", "playground")
    }
    names = {"127.0.0.1", "localhost"}
    if options.address in _EVERY_ADDRESS:
        names.add(socket.gethostname())
    elif ":" not in options.address:
        names.add(options.address)
    return get_server(
        apps,
        port=options.port,
        address=options.address,
        websocket_origin=[*(f"{name}:{options.port}" for name in names), *options.allow_origin],
        prefix=options.prefix.strip("/"),
        index=str(_HERE / "index.html"),
        # A page that was opened on a slow line, or on a busy server, must still find its session.
        session_token_expiration=3600,
        unused_session_lifetime_milliseconds=120_000,
    )


def main() -> None:
    options = _options()
    try:
        server = _server(options)
    except (OSError, ValueError) as error:
        sys.stderr.write(
            f"Error: cannot serve on {options.address}, port {options.port} ({error}). "
            "Choose another --port, or check --address and --allow-origin.\n"
        )
        raise SystemExit(2) from None
    name = "127.0.0.1" if options.address in _EVERY_ADDRESS else options.address
    url = f"http://{f'[{name}]' if ':' in name else name}:{options.port}{server.prefix}/"
    sys.stderr.write(f"The apps are at {url}  Press Ctrl+C to stop.\n")
    server.start()
    if not options.no_browser:
        server.io_loop.add_callback(webbrowser.open, url)
    loop = server.io_loop.asyncio_loop
    # An orderly exit is what removes the visitors' files.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(loop.stop))
    server.io_loop.start()


if __name__ == "__main__":
    main()
