"""The setting `device`, and how it goes together with `backend`."""

import re
from collections.abc import Mapping
from typing import Any

from becflow.solver.base.errors import InputError, shown
from becflow.solver.settings.kinds import Setting


class Device(Setting):
    """`cpu`, `cuda`, or one of several GPUs such as `cuda:1`. Whether this machine has it shows when a run begins."""

    __slots__ = ()

    def _convert(self, value: Any) -> str:
        if not re.fullmatch(r"cpu|cuda(:(0|[1-9][0-9]?))?", word := str(value).lower()):
            reason = " Apple's GPUs have no double precision." if word.startswith("mps") else ""
            self.refuse(f"must be cpu, cuda, or a numbered GPU such as cuda:1, not {shown(value)}.{reason}")
        return word


def backend_for(values: Mapping[str, Any]) -> dict[str, str]:
    """The back end that follows from the device among these checked values, if one does."""
    if values.get("device") in (None, "cpu"):
        return {}
    if values.get("backend") == "numpy":
        raise InputError(f"device {values['device']} needs the back end torch: numpy runs on the CPU only.", "device")
    return {"backend": "torch"}
