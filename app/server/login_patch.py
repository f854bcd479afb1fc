"""Panel's hooks for logging out."""

from collections.abc import Awaitable, Callable
from functools import cache

from panel.auth import BasicAuthProvider, LogoutHandler
from tornado.web import RequestHandler


@cache
def watch_logins(has_ended: Callable[[RequestHandler], bool],
                 log_out: Callable[[RequestHandler], Awaitable[None]]) -> None:
    """Panel has no hook for a logout, nor for refusing a signed cookie, and `panel serve` takes no subclasses.

    OAuth's provider asks the password's for its user, so this covers both.
    """
    panels = BasicAuthProvider.get_user.fget

    def get_user(provider: BasicAuthProvider) -> Callable[[RequestHandler], str | None]:
        def user_of(handler: RequestHandler) -> str | None:
            if has_ended(handler):
                del handler.request.cookies["user"]
            return panels(provider)(handler)

        return user_of

    BasicAuthProvider.get_user = property(get_user)
    LogoutHandler.prepare = log_out
