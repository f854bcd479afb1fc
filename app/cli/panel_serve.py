"""`panel serve`, adjusted: the page at the root, localhost only, offline login pages, a prompt end."""

import argparse
import gc
import logging
import os
import secrets
import sys
import threading
from importlib.resources import files
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.command.serve import Serve as PanelServe
from panel.io.state import set_curdoc
from tornado.web import RedirectHandler

from becflow import solver
from becflow.app import shell
from becflow.app.server import door, process
from becflow.app.server.capacity import as_size, limits
from becflow.app.server.log import LOG
from becflow.app.server.routes import Liveness, Login
from becflow.solver import InputError

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Serve(PanelServe):
    def __init__(self, parser: Any) -> None:
        super().__init__(parser)
        pages = files("becflow.static") / "server"
        parser.set_defaults(
            check_unused_sessions=5000,
            unused_session_lifetime=30_000,  # also the time that a slow first load may take
            basic_login_template=str(pages / "login.html"),
            logout_template=str(pages / "logout.html"),
            log_format="%(asctime)s %(levelname)s %(message)s",
        )

    def invoke(self, args: argparse.Namespace) -> None:
        _check(args)
        _fill_in(args)
        process.prepare()
        try:
            super().invoke(args)
        except (ValueError, OSError) as error:  # how Panel and Bokeh refuse a flag
            raise InputError(str(error)) from error
        if not door.close_all():
            # A thread inside compiled code cannot be stopped, and may crash if Python is taken down around it.
            logging.shutdown()
            sys.stdout.flush()
            os._exit(0)

    def customize_applications(self, args: argparse.Namespace, applications: dict[str, Any]) -> dict[str, Any]:
        return {"/": applications["/app"]}

    def customize_kwargs(self, args: argparse.Namespace, server_kwargs: dict[str, Any]) -> dict[str, Any]:
        options = super().customize_kwargs(args, server_kwargs)
        routes: list[tuple[Any, ...]] = [
            ("/" + args.liveness_endpoint.strip("/"), Liveness),
            ("/app", RedirectHandler, {"url": "./", "permanent": False}),  # links made under `panel serve app`
        ]
        if pn.config.basic_auth and not pn.config.oauth_provider:
            routes.append((options["auth_provider"].login_url, Login))
        options["extra_patterns"] = routes + options["extra_patterns"]
        # Without pings that expire, a laptop that went to sleep would keep its place for ever.
        return options | {"websocket_ping_interval": 60, "websocket_ping_timeout": 60}

    def customize_server(self, server: Any) -> Any:
        if server.port:
            server._tornado.websocket_origins.update(f"{host}:{server.port}" for host in _LOOPBACK[:2])
        # Bokeh writes three lines for each connection, which would bury the runs.
        if logging.getLogger("bokeh").level == logging.INFO:
            logging.getLogger("bokeh.server.views.ws").setLevel(logging.WARNING)
            logging.getLogger("tornado.access").setLevel(logging.WARNING)
        LOG.info("limits: %d visitors, %d runs on %d cores, %s of memory, %g s a run", limits().max_visitors,
                 limits().max_runs, limits().cores, as_size(limits().max_memory), limits().max_seconds)
        _load_page()
        gc.freeze()  # or each full collection walks all the libraries, and stalls every page meanwhile
        threading.Thread(target=_load_solver, name="becflow warm-up", daemon=True).start()
        return server


def _check(args: argparse.Namespace) -> None:
    if args.files:
        raise InputError(f"It serves only its own page, so {args.files[0]!r} has no meaning here. "
                         "For a folder of lessons, use --lessons.")
    if not 0 <= args.port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, not {args.port}.")
    password = args.basic_auth or pn.config.basic_auth
    if isinstance(password, str) and password.endswith(".json") and not os.path.isfile(password):
        raise InputError(f"--basic-auth names the file {password}, which does not exist. "
                         "Panel would take that name itself as the password.")


def _fill_in(args: argparse.Namespace) -> None:
    args.files = [os.path.dirname(os.path.dirname(__file__))]
    if args.address is None and args.unix_socket is None:
        args.address = "localhost"
    has_login = args.basic_auth or pn.config.basic_auth or args.oauth_provider or pn.config.oauth_provider
    if has_login and not (args.cookie_secret or pn.config.cookie_secret):
        args.cookie_secret = secrets.token_urlsafe(32)  # logins then end with the process
    args.warm = False  # always done, by _load_page
    args.liveness = False  # ours is always on; Panel's would build a page for anyone, with no login

    if args.address not in _LOOPBACK and not (args.allow_websocket_origin or "BOKEH_ALLOW_WS_ORIGIN" in os.environ):
        _warn("pages will load only as localhost. Give --allow-websocket-origin NAME:PORT for each name "
              "that visitors type.")
    if args.num_procs != 1:
        _warn("with --num-procs each process has its own limits, and a reloaded page may lose its run. "
              "Prefer several instances behind a proxy.")
    if args.num_threads is not None or args.reuse_sessions:
        _warn("--num-threads and --reuse-sessions are ignored: runs have their own threads, and pages their own state.")
        args.num_threads, args.reuse_sessions = None, False


def _warn(text: str) -> None:
    print(f"becflow serve: {text}", file=sys.stderr)


def _load_page() -> None:
    """Pay for the imports and the first rendering now, which take seconds."""
    document = Document()
    with set_curdoc(document):
        shell.build().get_root(document)


def _load_solver() -> None:
    """Load the compiled code, or compile it after a new install, before the first visitor presses Run."""
    for method in ("dsfdn-si", "dsfal-si"):
        run = solver.Run(solver.Settings(method=method, omega=0.5, points=32))
        run.advance(steps=2)
        run.snapshot()
