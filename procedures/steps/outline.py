"""What a procedure tells of itself before it runs, and what it is told of an earlier attempt."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class PlannedFile:
    """One file that a procedure will make.

    Attributes:
        label: What is measured, in a few words.
        suns: The light that it needs; 0 is dark.
        seconds: About how long the measuring itself takes.
        points: How many readings travel in one reply.
        rest_s: The rest with the output off that comes first, while the light settles.
        is_trace: It follows the cell in time and grows row by row, unlike a curve.
    """

    label: str
    suns: float
    seconds: float
    points: int = 0
    rest_s: float = 0.0
    is_trace: bool = False


@dataclass(frozen=True)
class Outline:
    """What a procedure will do.

    Attributes:
        files: Its files, in the order in which they are measured.
        misgivings: What is allowed but unwise in its parameters.
        watched: The quantity that is to become steady, if there is one.
    """

    files: list[PlannedFile] = field(default_factory=list)
    misgivings: list[str] = field(default_factory=list)
    watched: str = ""


@dataclass
class Progress:
    """Where a procedure goes on.

    Attributes:
        sweeps_done: The places, in its outline, of the sweeps that an earlier attempt saved.
        elapsed_s: How much of a trace is measured.
        part: How often the trace was interrupted.
    """

    sweeps_done: frozenset[int] = frozenset()
    elapsed_s: float = 0.0
    part: int = 0
