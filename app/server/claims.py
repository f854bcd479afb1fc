"""What the scheduler knows of a job, and of the visitor to whom it belongs."""

import threading
from dataclasses import dataclass, field


@dataclass(eq=False)
class Usage:
    """The seconds on the cores that one visitor's jobs have had."""

    seconds: float = 0.0


@dataclass(eq=False)
class Claim:
    """What one job asks for, and has had. A small task, such as an export, does not count as a run.

    `wake` is set when its place in the queue changes. `urgent` says that it is about to answer a click.
    """

    memory: int
    is_run: bool = False
    usage: Usage = field(default_factory=Usage)
    seconds: float = 0.0
    urgent: bool = False
    last_turn: float = 0.0  # when it began
    wake: threading.Event = field(default_factory=threading.Event)
