from tests.app.page.conftest import open_tab

__all__ = ["open_tab"]
