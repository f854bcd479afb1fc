"""What every format's reader hands on: named arrays, with their axes as the program that wrote them shows them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Stored:
    """`order` names the axis that each of the last indices runs along, such as "yx", if the file says so."""

    values: np.ndarray
    order: str | None = None


Arrays = dict[str, Stored]

MAX_ARRAYS = 2000
