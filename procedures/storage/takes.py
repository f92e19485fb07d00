"""The names of the files of a cell that was redone. An earlier take is never overwritten."""

import re
from collections.abc import Iterable

_NAME = re.compile(
    r"(?P<folder>.*/)(?P<number>[0-9]{1,9})-(?P<added>added-[0-9]{2}-)?[^/]*?"
    r"(?:\.take(?P<take>[0-9]{1,9}))?\.csv"
)


def name_of_take(file_name: str, take: int) -> str:
    """The name of a take, from that of the first."""
    return file_name if take == 1 else f"{file_name.removesuffix('.csv')}.take{take}.csv"


def superseded(file_names: Iterable[str]) -> set[str]:
    """Those of the files for whose place in the plan there is a later take among them."""
    parts = [found for name in file_names if (found := _NAME.fullmatch(name))]
    takes = {found.string: (_place(found), int(found["take"] or 1)) for found in parts}
    latest = dict(sorted(takes.values()))
    return {name for name, (place, take) in takes.items() if take < latest[place]}


def _place(name: re.Match[str]) -> tuple[str, int]:
    """A later take may add no sweeps to its series, so those go with the file before them."""
    return name["folder"], int(name["number"]) - bool(name["added"])
