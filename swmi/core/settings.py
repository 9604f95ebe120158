"""The base of every configuration section, and the value types that sections share.

Each part declares its own section beside its code; `swmi.node.config` puts them together.
"""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, PlainSerializer, PlainValidator, ValidationInfo

from swmi.core.identity import MAX_SSI, Identity, Mni


class Section(BaseModel):
    """A field's docstring is its line in the configuration reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: object) -> "Address":
        if isinstance(text, cls):
            return text
        match = re.fullmatch(r"(?:\[([^\]]+)\]|([^:\s\[\]]+)):([0-9]{1,5})", str(text).strip())
        if not match or int(match[3]) > 65535:
            raise ValueError(f"{text!r} is not an address: write HOST:PORT, such as 127.0.0.1:7100")
        return cls(match[1] or match[2], int(match[3]))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class ListenerSection(Section):
    tls: bool = False
    """Whether it speaks TLS, with the files of `[tls]`."""
    allow_insecure: bool = False
    """Lets it listen beyond loopback unprotected, on a network that you trust."""


def parse_ssi_range(value: object) -> range:
    """`1001`, or `1001-1099` with both ends included."""
    if isinstance(value, range):
        return value
    if not (match := re.fullmatch(r"([0-9]{1,20})(?:\s*-\s*([0-9]{1,20}))?", str(value).strip())):
        raise ValueError(f'{value!r} is not an SSI or a range: write 1001 or "1001-1099"')
    first, last = int(match[1]), int(match[2] or match[1])
    if not 1 <= first <= last <= MAX_SSI:
        raise ValueError(f"{value!r} must run upwards, between 1 and {MAX_SSI}")
    return range(first, last + 1)


def parse_members(value: object) -> range:
    """As `parse_ssi_range`, or one full identity, which then stands as a range of one above all SSIs."""
    if isinstance(value, str) and value.count("-") == 2:
        identity = int(Identity.parse(value))
        return range(identity, identity + 1)
    return parse_ssi_range(value)


def format_ssi_range(ssis: range) -> str:
    if ssis.start > MAX_SSI:
        return str(Identity(ssis.start))
    return str(ssis.start) if len(ssis) == 1 else f"{ssis.start}-{ssis[-1]}"


def _written_identity(value: object) -> str:
    Identity.parse(str(value), home=0)
    return str(value).strip()


HostPort = Annotated[Address, PlainValidator(Address.parse), PlainSerializer(str)]
SsiRange = Annotated[range, PlainValidator(parse_ssi_range), PlainSerializer(format_ssi_range)]
Members = Annotated[range, PlainValidator(parse_members), PlainSerializer(format_ssi_range)]
Network = Annotated[Mni, PlainValidator(lambda value: Mni.parse(str(value))), PlainSerializer(str)]
WrittenIdentity = Annotated[str, PlainValidator(_written_identity)]
"""`1001` or `901-2-1001`, checked; `Identity.parse` completes it once the node's network is known."""


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path | None = (info.context or {}).get("folder")
    return path if folder is None else folder / path.expanduser()


FilePath = Annotated[Path, AfterValidator(_beside_the_file)]
"""A relative one starts from the configuration file's folder."""
