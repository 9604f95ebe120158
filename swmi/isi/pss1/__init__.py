"""The ISI's transport: PSS1 connections that carry (entity, octets). Start reading at `Stack`."""

from swmi.isi.pss1.connection import Connection
from swmi.isi.pss1.message import Cause, MessageType
from swmi.isi.pss1.stack import Stack
from swmi.isi.pss1.user import Received, Refusal, User
from swmi.isi.rose import Entity, Error

__all__ = ["Cause", "Connection", "Entity", "Error", "MessageType", "Received", "Refusal", "Stack", "User"]
