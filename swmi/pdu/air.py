"""Decoding layer 3 of the air interface, from the protocol discriminator on. Both raise only DecodeError."""

from swmi.pdu import cmce, mle, mm
from swmi.pdu.elements import DOWNLINK, UPLINK

__all__ = ["DOWNLINK", "UPLINK", "cmce", "decode_downlink", "decode_uplink", "mle", "mm"]

decode_uplink = UPLINK.decode
decode_downlink = DOWNLINK.decode
