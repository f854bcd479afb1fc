"""`panel serve`, adjusted: the page at the root, localhost only, offline login pages, a prompt end."""

import argparse
import gc
import logging
import os
import secrets
import sys
import threading
from importlib.resources import files
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.settings import settings
from panel.command.serve import Serve as PanelServe
from panel.io.state import set_curdoc
from tornado import autoreload
from tornado.web import RedirectHandler

from becflow import solver
from becflow.app import shell
from becflow.app.server import origins, prepare, sessions
from becflow.app.server.capacity import as_size, limits
from becflow.app.server.device import operators_choice
from becflow.app.server.log import LOG
from becflow.app.server.passwords import Login, Passwords
from becflow.app.server.routes import Liveness
from becflow.solver import InputError

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_PING_SECONDS = 10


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
        self._developing = bool(args.dev or args.autoreload)
        if self._developing:
            _restart_on_edits(args)
        _fill_in(args)
        _fill_in_login(args)
        self._passwords = Passwords(args.basic_auth) if args.basic_auth else None
        self._origins = _take_origins(args)
        prepare()
        try:
            super().invoke(args)
        except (ValueError, OSError) as error:  # how Panel and Bokeh refuse a flag
            raise InputError(str(error)) from error
        if not sessions().close_all():
            # A thread inside compiled code cannot be stopped, and may crash if Python is taken down around it.
            logging.shutdown()
            sys.stdout.flush()
            os._exit(0)

    def customize_applications(self, args: argparse.Namespace, applications: dict[str, Any]) -> dict[str, Any]:
        return {"/": applications["/app"]}

    def customize_kwargs(self, args: argparse.Namespace, server_kwargs: dict[str, Any]) -> dict[str, Any]:
        options = super().customize_kwargs(args, server_kwargs)
        refusals = origins.Refusals()
        routes: list[tuple[Any, ...]] = [
            ("/" + args.liveness_endpoint.strip("/"), Liveness, {"refusals": refusals}),
            ("/app", RedirectHandler, {"url": "./", "permanent": False}),  # links made under `panel serve app`
        ]
        if self._passwords and not pn.config.oauth_provider:
            routes.append((options["auth_provider"].login_url, Login, {"passwords": self._passwords}))
        options["extra_patterns"] = routes + options["extra_patterns"]
        # Without pings that expire, a laptop that went to sleep would keep its place for ever.
        # Bokeh's own pings are then needless, and log an exception when they meet a socket that has just expired.
        options["keep_alive_milliseconds"] = 0
        return options | {"websocket_ping_interval": _PING_SECONDS, "websocket_ping_timeout": _PING_SECONDS,
                          "log_function": refusals.log_request, "autoreload": self._developing}

    def customize_server(self, server: Any) -> Any:
        local = [f"{host}:{server.port}" for host in ("localhost", "127.0.0.1", "[::1]") if server.port]
        settings.allowed_ws_origin = list(dict.fromkeys(local + self._origins))
        # Bokeh writes three lines for each connection, which would bury the runs.
        if logging.getLogger("bokeh").level == logging.INFO:
            logging.getLogger("bokeh.server.views.ws").setLevel(logging.WARNING)
            logging.getLogger("tornado.access").setLevel(logging.WARNING)
        LOG.info("limits: %d visitors, %d runs on %d cores, %s of memory, %g s a run", limits().max_visitors,
                 limits().max_runs, limits().cores, as_size(limits().max_memory), limits().max_seconds)
        if (choice := operators_choice(os.environ)).backend == "torch":
            LOG.info("all runs compute with PyTorch on %s", choice.device or "cuda")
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
    if getattr(args, "server", "tornado") != "tornado":  # a flag of Panel 1.11
        raise InputError(f"It runs on Tornado only, not with --server {args.server}.")


def _fill_in(args: argparse.Namespace) -> None:
    args.files = [os.path.dirname(os.path.dirname(__file__))]
    if args.address is None and args.unix_socket is None:
        args.address = "localhost"
    args.warm = False  # always done, by _load_page
    args.liveness = False  # ours is always on; Panel's would build a page for anyone, with no login
    if args.num_procs != 1:
        _warn("with --num-procs each process has its own limits, and a reloaded page may lose its run. "
              "Prefer several instances behind a proxy.")
    if args.num_threads is not None or args.reuse_sessions:
        _warn("--num-threads and --reuse-sessions are ignored: runs have their own threads, and pages their own state.")
        args.num_threads, args.reuse_sessions = None, False


def _fill_in_login(args: argparse.Namespace) -> None:
    # Compose passes a variable that is not set as an empty one.
    for name in ("PANEL_BASIC_AUTH", "PANEL_COOKIE_SECRET"):
        if not os.environ.get(name, "").strip():
            os.environ.pop(name, None)
    if password := os.environ.pop("PANEL_BASIC_AUTH", None):  # which Panel would read in lower case
        if args.basic_auth:
            raise InputError("Give the password either as --basic-auth or as PANEL_BASIC_AUTH, not both.")
        args.basic_auth = password
    if args.basic_auth or args.oauth_provider or pn.config.oauth_provider:
        if not (args.cookie_secret or pn.config.cookie_secret):
            args.cookie_secret = secrets.token_urlsafe(32)  # logins then end with the process
    elif not settings.auth_module(args.auth_module) and (args.address not in _LOOPBACK or args.use_xheaders):
        _warn("THERE IS NO LOGIN: anyone who reaches this server can use it. For a password, set PANEL_BASIC_AUTH.")


def _take_origins(args: argparse.Namespace) -> list[str]:
    """Bokeh would let the variable replace the flags, and match both letter by letter."""
    named = (origins.patterns(args.allow_websocket_origin or [], ports=("80", str(args.port)))
             + origins.patterns(settings.allowed_ws_origin(), ports=("*",)))
    args.allow_websocket_origin = None
    return named


def _restart_on_edits(args: argparse.Namespace) -> None:
    """For --dev. Panel's way imports the modules again, beside the threads and compiled code of the old ones."""
    for folder in (files("becflow.static"), limits().lessons):
        for path in Path(str(folder)).rglob("*.*") if folder else ():
            autoreload.watch(str(path))
    environment = dict(os.environ)
    autoreload.add_reload_hook(lambda: os.environ.update(environment))  # the password is taken out of it
    args.dev, args.autoreload = None, False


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
