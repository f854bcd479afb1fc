"""What a view may ask of the page around it."""

from collections.abc import Callable
from typing import Any, Protocol

from becflow.app.server import Visitor
from becflow.solver import Result, Sampled, Settings


class Page(Protocol):
    """app/shell/page.py has the one implementation, and says what each method does."""

    visitor: Visitor
    theme: str

    @property
    def view_name(self) -> str: ...

    @property
    def current(self) -> Any:
        """The view in front."""

    def arguments(self, view: str) -> dict[str, str]: ...

    def show(self, name: str) -> None: ...

    def close_menu(self) -> None: ...

    def update_link(self) -> None: ...

    def notify(self, *sentences: str) -> None: ...

    def download(self, filename: str, data: bytes, mime: str = ...) -> None: ...

    def copy(self, text: str, title: str, remark: str = "") -> None: ...

    def show_image(self, title: str, png: bytes, filename: str) -> None: ...

    def background(self, name: str, work: Callable[[Any], Any], done: Callable[[Any], None]) -> None: ...

    def physics(self, view: str = "compare") -> Settings: ...

    def open(self, settings: Settings, state: Sampled | None = None, *, view: str = "compare") -> None: ...

    def evolve(self, result: Result, settings: Settings, *, minimum: int = 1, remark: str = "") -> None: ...
