import json

import pytest

from becflow.app.cli import main


@pytest.fixture
def becflow(capsys, tmp_path, monkeypatch):
    """Runs a command in this process and in an empty folder, checks its exit code, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, code=0):
        returned = main([*line.split(), *more])
        printed = capsys.readouterr()
        assert returned == code, printed
        return printed

    return run


@pytest.fixture
def as_json(becflow):
    """The same with --json. Anything but one strict object on stdout fails."""
    def run(line, *more, code=0):
        return json.loads(becflow(line, *more, "--json", code=code).out, parse_constant=pytest.fail)

    return run
