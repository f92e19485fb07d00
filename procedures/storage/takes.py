"""The names of the files of a cell that was redone. An earlier take is never overwritten."""

import re
from collections.abc import Iterable

_TAKE = re.compile(r"(.*)\.take([0-9]{1,9})\.csv")


def name_of_take(file_name: str, take: int) -> str:
    """The name of a later take, from that of the first."""
    return f"{file_name.removesuffix('.csv')}.take{take}.csv"


def superseded(file_names: Iterable[str]) -> set[str]:
    """Those of the files that have a later take among them."""
    takes: dict[str, dict[int, str]] = {}
    for name in file_names:
        later = _TAKE.fullmatch(name)
        first, take = (f"{later[1]}.csv", int(later[2])) if later else (name, 1)
        takes.setdefault(first, {})[take] = name
    return {name for own in takes.values() for take, name in own.items() if take < max(own)}
