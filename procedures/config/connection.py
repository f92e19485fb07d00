"""How an instrument is reached."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from ...instruments.links import LinkSettings
from .base import AsNumber, Command, KeyProblem, Section

BaudRate = Annotated[
    Literal[300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200], AsNumber
]


def _visa_address(address: str) -> str:
    if not re.fullmatch(
        r"(GPIB|ASRL|TCPIP|USB)\S*::(INSTR|SOCKET|RAW)|GPIB\d*::\d+", address, re.I
    ):
        raise ValueError(
            f"'{address}' is no VISA address; write it like GPIB0::24::INSTR, ASRL3::INSTR (COM3), "
            "ASRL/dev/ttyUSB0::INSTR or TCPIP::host::port::SOCKET"
        )
    return address


Address = Annotated[Command, AfterValidator(_visa_address)]


class Connected(Section):
    """An instrument with a link of its own. `prologix` is the port of a controller in between."""

    address: Address
    baud_rate: BaudRate | None = None
    xon_xoff: bool = False
    prologix: Address | None = None

    def transfer_time(self, byte_count: int) -> float:
        """How long so many bytes are under way on its link. [s]"""
        return LinkSettings(self.address, baud_rate=self.baud_rate).transfer_time(byte_count)

    @model_validator(mode="after")
    def _possible_link(self) -> Self:
        on_gpib = re.fullmatch(r"GPIB\d*::([12]?\d|30)(::INSTR)?", self.address, re.I)
        if self.prologix and not on_gpib:
            raise KeyProblem(["address"], "behind a Prologix, write it like GPIB0::24::INSTR")
        if self.prologix and not re.fullmatch(r"ASRL.*|.*::SOCKET", self.prologix, re.I):
            raise KeyProblem(
                ["prologix"], "write it like ASRL3::INSTR or TCPIP::host::1234::SOCKET"
            )
        if on_gpib and self.baud_rate:
            raise KeyProblem(["baud_rate"], "a GPIB instrument has none")
        return self
