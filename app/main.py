"""The script that `panel serve app` runs for each visitor."""

from becflow.app.page import build
from becflow.app.server import admit

admit(build).servable()
