"""A file is written whole or not at all, and never over another unasked."""

import errno
import os

import pytest

from becflow.solver import InputError
from becflow.solver.outputs import check_target, writing


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").write_bytes(b"old")
    return tmp_path / "old"


def no_links(*_):
    raise PermissionError


def test_an_existing_file_is_replaced_only_on_request_and_keeps_its_mode_and_links(old):
    with pytest.raises(InputError, match="already exists"), writing(old):
        pytest.fail("the refusal must come before the work")
    old.chmod(0o640)
    old.with_name("link").symlink_to(old)
    with writing(old.with_name("link"), overwrite=True) as stream:
        stream.write(b"new")
        stream.flush()
        assert old.read_bytes() == b"old"
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)


def test_a_full_disk_leaves_the_old_file_and_no_draft(old):
    with pytest.raises(InputError, match="No space left"), writing(old, overwrite=True) as stream:
        stream.write(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert old.read_bytes() == b"old"
    assert os.listdir(old.parent) == ["old"]


@pytest.mark.parametrize("link", [os.link, no_links])
def test_a_name_taken_during_the_write_is_not_overwritten(tmp_path, monkeypatch, link):
    monkeypatch.setattr(os, "link", link)
    with pytest.raises(InputError, match="already exists"), writing(tmp_path / "taken") as stream:
        (tmp_path / "taken").write_bytes(b"theirs")
    with writing(tmp_path / "free") as stream:
        stream.write(b"ours")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"taken": b"theirs", "free": b"ours"}


def test_the_check_refuses_what_the_write_would_and_leaves_nothing(old):
    os.mkfifo(old.with_name("pipe"))
    for name, message in [("old", "already exists"), ("none/new", "no folder"), (".", "is a folder"),
                          ("new/", "is a folder"), ("pipe", "device or a pipe"), ("n" * 300, "too long")]:
        with pytest.raises(InputError, match=message):
            check_target(f"{old.parent}/{name}")
    with pytest.raises(InputError, match=r"end in \.png or \.svg"):
        check_target(old.with_name("new.jpg"), formats=("png", "svg"))
    check_target(old.with_name("new.PNG"), formats=("png", "svg"))
    assert sorted(os.listdir(old.parent)) == ["old", "pipe"]
