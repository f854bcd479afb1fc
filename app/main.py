"""The script that `panel serve app` runs for each visitor."""

from becflow.app.server import admit
from becflow.app.shell import build

admit(build)
