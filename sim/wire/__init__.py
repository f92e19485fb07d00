"""The ports and the server through which a client reaches the simulated instruments."""

from .ports import GatewayPort, Port
from .prologix import PrologixPort
from .serial import SerialPort
from .server import Server

__all__ = ["GatewayPort", "Port", "PrologixPort", "SerialPort", "Server"]
