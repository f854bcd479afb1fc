"""The page's frame and the parts that its views share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from becflow.app.shell.page import Page


def build() -> "Page":
    """One visitor's page."""
    from becflow.app.shell.views import open_page  # the views import this package

    return open_page()
