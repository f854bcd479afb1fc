"""Logging in with one shared password or with a file of users."""

import hmac
import json
import os
import secrets
from pathlib import Path
from urllib.parse import quote, urlencode

import panel as pn
from panel.auth import BasicLoginHandler, cookie_options

from becflow.app.server.log import LOG
from becflow.app.server.logins import COOKIE
from becflow.solver import InputError

_EXAMPLE = '{"name": "password", …}'


class Passwords:
    """`setting` is the password or the path of a users' file, which is read at each login so that it can be edited."""

    def __init__(self, setting: str) -> None:
        self._shared = setting
        self._file = Path(setting) if os.path.isfile(setting) or setting.lower().endswith(".json") else None
        if self._file:
            _read_users(self._file)

    def match(self, name: str, password: str) -> bool:
        right = _read_users(self._file).get(name) if self._file else self._shared
        # Tornado trims what is typed.
        return bool(name and right and hmac.compare_digest(password.encode(), right.strip().encode()))


def _read_users(file: Path) -> dict[str, str]:
    try:
        users = json.loads(file.read_bytes())
    except FileNotFoundError:
        raise InputError(f"The users' file {file} does not exist.") from None
    except OSError as error:
        raise InputError(f"The users' file {file} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"The users' file {file} must be JSON in UTF-8, as {_EXAMPLE}: {error}.") from None
    if not isinstance(users, dict):
        raise InputError(f"The users' file {file} must hold {_EXAMPLE}.")
    for name, password in users.items():
        if not (isinstance(password, str) and password.strip()):
            raise InputError(f"In the users' file {file}, the password of {name!r} must be some text in quotes.")
    return {name.strip(): password for name, password in users.items()}


class Login(BasicLoginHandler):
    """Panel's page keeps the waiting link in a cookie, which all tabs share. Ours sends it with the form."""

    def initialize(self, passwords: Passwords) -> None:
        self._passwords = passwords

    def get(self) -> None:
        self.request.arguments.setdefault("next", [f"{self.application.prefix}/".encode()])
        super().get()

    def post(self) -> None:
        name, home = self.get_argument("username", ""), f"{self.application.prefix}/"
        link = self.get_argument("next", "") or self.get_cookie("next_url", home)  # an operator's form may lack it
        if not self._admits(name, self.get_argument("password", "")):
            return self.redirect("?" + urlencode({"next": link, "error": "Invalid username or password!"}))
        self.set_current_user(name)
        # A class may log in under one name in one second, and each must be able to log out alone.
        self.set_signed_cookie(COOKIE, f"{name}#{secrets.token_hex(8)}", expires_days=pn.config.oauth_expiry,
                               **cookie_options(self))
        self.clear_cookie("next_url")
        # Relative, so that it stays on this server, under whatever path a proxy gives it.
        to_home = "./" + "../" * self.request.path.removeprefix(home).count("/")
        link = link.removeprefix(pn.state.base_url.rstrip("/"))
        self.redirect(to_home + quote(link[len(home):] if link.startswith(home) else "", safe="%/?&=+,:;@!$'()*[]^|"))

    def _admits(self, name: str, password: str) -> bool:
        try:
            if self._passwords.match(name, password):
                return True
            LOG.warning("refused a login from %s: wrong name or password for %r", self.request.remote_ip, name[:80])
        except InputError as error:
            LOG.error("refused a login from %s: %s", self.request.remote_ip, error)
        return False
