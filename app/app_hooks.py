"""Bokeh calls this once when the server starts, under `panel serve app` as under `becflow serve`."""

import os

import panel as pn

from becflow.app.server import logins
from becflow.app.server.patches import watch_logins


def on_server_loaded(context: object) -> None:
    if password := os.environ.pop("PANEL_BASIC_AUTH", None):
        pn.config.basic_auth = password  # Panel reads the variable in lower case, and a users' file's path with it
    watch_logins(has_ended=logins.has_ended, log_out=logins.log_out)
