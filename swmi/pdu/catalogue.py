"""Every declared family and PDU, by name. A new module in this package is found without an edit here."""

import pkgutil
from functools import cache
from importlib import import_module

import swmi.pdu
from swmi.codec.bits import Bits
from swmi.codec.declaration import Pdu
from swmi.codec.family import Family
from swmi.codec.fields import Field, Opaque


@cache
def families() -> dict[str, Family]:
    """By the name that `swmi decode` uses: `ul`, `dl`, `ss`, `isigc` and so on."""
    modules = [import_module(f"swmi.pdu.{module.name}") for module in pkgutil.iter_modules(swmi.pdu.__path__)]
    found = {
        item.name: item for module in modules for item in vars(module).values() if isinstance(item, Family)
    }
    return dict(sorted(found.items()))


@cache
def pdus() -> dict[str, type[Pdu]]:
    """By the standard's name, such as `D-SETUP`.

    Where two families use a name for different PDUs, each is listed as `family:name` instead.
    """
    listed = [(family, pdu) for family in families().values() for pdu in family.pdus.values()]
    shared = {
        pdu.NAME for _, pdu in listed for _, other in listed if other.NAME == pdu.NAME and other is not pdu
    }
    return {f"{family.name}:{pdu.NAME}" if pdu.NAME in shared else pdu.NAME: pdu for family, pdu in listed}


def carried(field: Field, bits: Bits) -> Pdu | None:
    """The PDU inside a facility element, an SDU or user data; None if the field carries no PDUs.

    Raises DecodeError if it should hold one and does not.
    """
    if not isinstance(field.content, Opaque) or field.content.carries is None:
        return None
    return families()[field.content.carries].decode((field.content.implied or Bits()) + bits)


def families_of(entity: int) -> list[Family]:
    """The families that the ROSE entity carries: one, but two for ANF-ISISS, and none if it is unknown."""
    return [family for family in families().values() if family.entity == entity]
