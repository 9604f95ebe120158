"""PSS1 as the ISI's transport: connections that carry (entity, octets). Start reading at `Stack`."""

from swmi.isi.pss1.connection import Connection
from swmi.isi.pss1.message import Cause, MessageType
from swmi.isi.pss1.stack import Stack
from swmi.isi.rose import Entity, Error
from swmi.isi.transport import Received, Refusal, User

__all__ = ["Cause", "Connection", "Entity", "Error", "MessageType", "Received", "Refusal", "Stack", "User"]
