"""Ranges of names, such as A1..A6."""

import re

_RANGE = re.compile(r"(?P<stem>.*?)(?P<first>[0-9]{1,9})\.\.(?P<again>.*?)(?P<last>[0-9]{1,9})")
_ENDS_IN_NUMBER = re.compile(r"(.*?)([0-9]+)")
MOST_DEVICES = 1000


def names_in(written: str) -> list[str]:
    """The names that A1..A6, A1..6 or A6..A1 stands for. Any other text is one name.

    Raises ValueError for a range that cannot be counted through.
    """
    found = _RANGE.fullmatch(written)
    if found is None:
        return [written]
    stem, first, last = found["stem"], int(found["first"]), int(found["last"])
    if found["again"] not in ("", stem):
        raise ValueError(
            f"the ends of '{written}' differ in more than their number; write each range like A1..A6"
        )
    if abs(last - first) >= MOST_DEVICES:
        raise ValueError(f"'{written}' is more than {MOST_DEVICES} names")
    step = 1 if last >= first else -1
    digits = min(len(found["first"]), len(found["last"]))
    if found["first"].startswith("0"):
        digits = len(found["first"])
    return [f"{stem}{number:0{digits}d}" for number in range(first, last + step, step)]


def channels_from(first: str, count: int) -> list[str]:
    """This many channels, counting up from the first. Raises ValueError if it has no number."""
    if not first or count == 1:
        return [first] * count
    found = _ENDS_IN_NUMBER.fullmatch(first)
    if found is None:
        raise ValueError(f"the channel of a range must end in a number to count up from: '{first}'")
    stem, number = found.groups()
    return [f"{stem}{int(number) + offset:0{len(number)}d}" for offset in range(count)]
