"""Why an instrument does not answer, and what to do about it."""

import contextlib
from dataclasses import replace

from ..roles import LinkError, WallClock
from .link import Link, LinkSettings
from .prologix import PrologixLink

_BAUD_RATES = (9600, 57600, 38400, 19200, 115200, 4800, 2400)  # the likeliest first
_SHORTEST_IDENTITY = 5  # a wrong rate can give a few printable characters by chance


def advice(link: Link, error: LinkError) -> str:
    """The likely cause and cure of a failure to reach an instrument."""
    port, text = link.port_settings, str(error).lower()
    silent = "timed out" in text or "unexpected reply" in text
    if port.is_socket and not silent:
        return "Nothing accepts the connection: check the gateway's power, its host and its port."
    if port.is_serial_port and not silent:
        if "permission" in text or "denied" in text or "busy" in text:
            return "Close any program that holds the port; on Linux, join the group dialout."
        return "Check the port's name (COM3 is ASRL3::INSTR) and that its cable is plugged in."
    if isinstance(link, PrologixLink):
        return "Check that the instrument is on, set to GPIB, and at this GPIB address."
    if port.baud and _needs_both_line_ends(link):
        return "It answers when commands end with CR and LF: set terminator: CRLF."
    if port.is_serial_port and (baud := _answering_baud_rate(link)):
        return f"It answers at {baud} baud: set baud_rate to that."
    if port.baud:
        return (
            f"Check that it is on and set to RS-232 at {port.baud} baud, 8 bits, no parity, and "
            "that the cable is a straight one, not a null modem."
        )
    if port.is_socket:
        return (
            "The gateway is there but the instrument is silent: check that it is on. If the "
            "gateway is a serial one, give baud_rate; if it is a Prologix, use the key prologix."
        )
    if silent or "no listeners" in text or "nlisteners" in text or "rsrc_nfound" in text:
        return "Check that it is on, its cable, and its interface and address on the front panel."
    return (
        "No driver for this interface seems to be installed. Install the VISA of your adapter's "
        "maker (such as NI-VISA), or for pyvisa-py linux-gpib or gpib-ctypes (GPIB) or pyusb "
        "(USB). To try the config without hardware, add --dry-run."
    )


class _Impatient(WallClock):
    """At the right rate the identity comes at once, and there are many rates to try."""

    timeout_margin_s = 0.3


def _needs_both_line_ends(link: Link) -> bool:
    """Whether it answers to CR LF, and not to its own terminator."""
    both = replace(link.settings, terminator="CRLF")
    if both.command_end == link.settings.command_end:
        return False
    return _answers(link, both) and not _answers(link, link.settings)


def _answering_baud_rate(link: Link) -> int | None:
    for baud in _BAUD_RATES:
        if baud != link.settings.baud and _answers(link, replace(link.settings, baud_rate=baud)):
            return baud
    return None


def _answers(link: Link, settings: LinkSettings) -> bool:
    link.close()
    with contextlib.closing(Link(settings, link.name, _Impatient())) as trial:
        try:
            trial.write("")  # ends whatever the wrong settings left in its buffer
            reply = trial.ask("*IDN?")
        except LinkError:
            return False
    return reply.isascii() and reply.isprintable() and len(reply) >= _SHORTEST_IDENTITY
