"""The command that opens the workbench."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mcrisk.cli.options import guarded


@guarded
def app(
    design: Annotated[
        Path, Argument(metavar="[DESIGN]", help="The design.toml or its folder. It need not exist yet.")
    ] = Path("design.toml"),
    port: Annotated[
        int, Option(metavar="N", help="The port on 127.0.0.1. Default: any that is free.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Edit and run a design in your browser."""
    from mcrisk.app.server import Server

    server = Server(design, port)
    print(f"{server.address}\nThis page edits {server.bench.document.path}. Ctrl-C ends it.", flush=True)
    server.serve(browser=not no_browser)


COMMANDS = {"app": app}
