"""How an instrument is reached, and how it is wired."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from ....instruments.keithley import MODELS
from ....instruments.links import LinkSettings
from ..base import AsNumber, Command, KeyProblem, Section

BaudRate = Annotated[
    Literal[300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200], AsNumber
]
DigitalLine = Annotated[Literal[1, 2, 3, 4], AsNumber]
Terminator = Literal["CR", "LF", "CRLF"]
Terminals = Literal["front", "rear"]
Wires = Annotated[Literal[2, 4], AsNumber]
if TYPE_CHECKING:
    ModelName = str
else:  # a type checker cannot follow a Literal that is made from a table
    ModelName = Annotated[Literal[*MODELS], BeforeValidator(lambda name: str(name))]

_VISA_ADDRESS = re.compile(r"(GPIB|ASRL|TCPIP|USB)\S*::(INSTR|SOCKET|RAW)|GPIB\d*::\d+", re.I)
_GPIB_ADDRESS_0_TO_30 = re.compile(r"GPIB\d*::([12]?\d|30)(::INSTR)?", re.I)
_SERIAL_PORT_OR_SOCKET = re.compile(r"ASRL.*|.*::SOCKET", re.I)


def _visa_address(address: str) -> str:
    if not _VISA_ADDRESS.fullmatch(address):
        raise ValueError(
            f"'{address}' is no VISA address; write it like GPIB0::24::INSTR, ASRL3::INSTR (COM3), "
            "ASRL/dev/ttyUSB0::INSTR or TCPIP::host::port::SOCKET"
        )
    return address


Address = Annotated[Command, AfterValidator(_visa_address)]


class Connected(Section):
    """An instrument with a link of its own. `prologix` is the port of a controller in between."""

    instrument_name: ClassVar[str]
    """What messages and the run's record call it."""
    serial_terminator: ClassVar[Terminator] = "CRLF"
    """What ends a command on RS-232. An instrument of unknown make may wait for either."""

    address: Address
    baud_rate: BaudRate | None = None
    xon_xoff: bool = False
    terminator: Terminator | None = None
    prologix: Address | None = None

    def link_settings(self, visa_library: str = "") -> LinkSettings:
        settings = LinkSettings(self.address, visa_library, self.baud_rate, self.xon_xoff)
        default = self.serial_terminator if settings.baud else None
        return replace(settings, terminator=self.terminator or default)

    def transfer_time(self, byte_count: int) -> float:
        """How long so many bytes are under way on its link. [s]"""
        return self.link_settings().transfer_time(byte_count)

    @model_validator(mode="after")
    def _possible_link(self) -> Self:
        on_gpib = _GPIB_ADDRESS_0_TO_30.fullmatch(self.address)
        if self.prologix and not on_gpib:
            raise KeyProblem(["address"], "behind a Prologix, write it like GPIB0::24::INSTR")
        if self.prologix and not _SERIAL_PORT_OR_SOCKET.fullmatch(self.prologix):
            raise KeyProblem(
                ["prologix"], "write it like ASRL3::INSTR or TCPIP::host::1234::SOCKET"
            )
        if self.prologix and self.terminator:
            raise KeyProblem(["terminator"], "a Prologix ends the commands by itself")
        if on_gpib and self.baud_rate:
            raise KeyProblem(["baud_rate"], "a GPIB instrument has none")
        return self
