"""`becflow serve`: Panel's server, with the operator's limits and defaults that suit a class."""

import argparse
import os
import signal
import sys
from dataclasses import fields


def main(argv: list[str]) -> int:
    # Python's default would be ignored by a container's first process while the server is still starting.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))

    from becflow.app.cli.panel_serve import Serve
    from becflow.app.server.capacity import Limits, flag, limits, variable
    from becflow.app.server.device import OPTIONS, impose_device

    parser = argparse.ArgumentParser(
        prog="becflow serve", usage="becflow serve [flags]", add_help=False,
        description="Open the dashboard at http://localhost:5006/. It takes the flags of `panel serve` too.")
    own = parser.add_argument_group("limits, lessons and device (--max-memory is also BECFLOW_MAX_MEMORY, and so on)")
    for option in fields(Limits):
        own.add_argument(flag(option.name), metavar=option.metadata["metavar"], help=option.metadata["help"])
    for name, (metavar, text) in OPTIONS.items():
        own.add_argument(flag(name), metavar=metavar, help=text)
    own.add_argument("--load", metavar="FILE.py", help="Offer a scheme or a term of your own in the page")
    panels = parser.add_argument_group("flags of panel serve")
    panels.add_argument("-h", "--help", action="help", help="Show this list")
    command = Serve(panels)
    args = parser.parse_args(argv)

    for name in (*(option.name for option in fields(Limits)), *OPTIONS):
        if (given := getattr(args, name)) is not None:
            os.environ[variable(name)] = given
    limits.cache_clear()
    limits()
    impose_device()
    command.invoke(args)
    return 0
