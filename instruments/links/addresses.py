"""One name for an instrument, however its address is spelled."""

import contextlib
import os
import re
import socket

_INTERFACE = re.compile(r"(GPIB|TCPIP|USB)(\d*)")
_COM_PORT = re.compile(r"(?:\\\\\.\\)?(?:COM)?(\d+)", re.IGNORECASE)


def canonical_address(address: str) -> str:
    """The same text for VISA addresses that differ in case, defaults, number base or aliases."""
    first, *fields = address.split("::")
    if first.upper().startswith("ASRL"):
        port = first[len("ASRL") :]
        numbered = _COM_PORT.fullmatch(port)
        return f"ASRL{int(numbered[1]) if numbered else os.path.realpath(port)}"
    fields = [field.upper() for field in fields if field.upper() not in ("INSTR", "RAW")]
    interface = _INTERFACE.fullmatch(first.upper())
    if interface is None or not fields:
        return address.upper()
    if interface[1] == "GPIB":
        return "::".join([f"GPIB{int(interface[2] or 0)}", *map(_number, fields)])
    if interface[1] == "USB":  # maker, product and serial number
        return "::".join(["USB", *map(_number, fields[:2]), *fields[2:3]])
    host, *place = fields
    with contextlib.suppress(OSError, UnicodeError):  # opening the link will report it
        host = socket.gethostbyname(host.lower())
    return "::".join(["TCPIP", host, *map(_number, place or ["INST0"])])


def _number(field: str) -> str:
    """In plain decimal, if it is a number."""
    try:
        return str(int(field, 16 if field.startswith("0X") else 10))
    except ValueError:
        return field
