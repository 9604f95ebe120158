"""TLS on the links, and certificates that name a network."""

import os
import re
import ssl
from pathlib import Path

from swmi.core.errors import UserError
from swmi.core.identity import MAX_MCC, MAX_MNC, Mni
from swmi.core.settings import FilePath, Section


class TlsSettings(Section):
    certificate: FilePath
    """This node's certificate, in PEM. `swmi init --tls` makes all three files."""
    key: FilePath
    """Its private key, without a passphrase."""
    authority: FilePath | None = None
    """The certificate that has signed those of the peers. The ISI needs it."""


def network_name(mni: Mni) -> str:
    """The DNS name by which a certificate says which SwMI holds it. It never resolves."""
    return f"mnc{mni.mnc}.mcc{mni.mcc}.swmi.invalid"


def certified_networks(certificate: dict[str, object] | None) -> list[Mni]:
    """The SwMIs that a verified certificate may speak for."""
    names = (certificate or {}).get("subjectAltName")
    found = [
        re.fullmatch(r"mnc([0-9]{1,5})\.mcc([0-9]{1,4})\.swmi\.invalid", name)
        for kind, name in (names if isinstance(names, tuple) else ())
        if kind == "DNS"
    ]
    numbers = [(int(match[2]), int(match[1])) for match in found if match]
    return [Mni.of(mcc, mnc) for mcc, mnc in numbers if mcc <= MAX_MCC and mnc <= MAX_MNC]


def serving(settings: TlsSettings, mutual: bool = False) -> ssl.SSLContext:
    return _context(ssl.PROTOCOL_TLS_SERVER, settings, settings.authority if mutual else None)


def dialling_peers(settings: TlsSettings) -> ssl.SSLContext:
    """The ISI checks a peer's network, in place of its host name."""
    context = _context(ssl.PROTOCOL_TLS_CLIENT, settings, settings.authority)
    context.check_hostname = False
    return context


def trusting(authority: Path) -> ssl.SSLContext:
    """For a site or an HTTP client, which show no certificate of their own."""
    return _context(ssl.PROTOCOL_TLS_CLIENT, None, authority)


def _context(protocol: ssl._SSLMethod, own: TlsSettings | None, authority: Path | None) -> ssl.SSLContext:
    context = ssl.SSLContext(protocol)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    for path in (authority, *((own.certificate, own.key) if own else ())):
        if path is not None and not os.access(path, os.R_OK):
            raise UserError(
                f"{path}: this file is missing or unreadable; `swmi init --tls` makes certificates"
            )
    try:
        if authority is not None:
            context.load_verify_locations(authority)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError:
        raise UserError(f"{authority}: this is no certificate in PEM") from None
    if own is not None:
        try:
            context.load_cert_chain(own.certificate, own.key, password="")
        except OSError:
            files = f"{own.certificate}, {own.key}"
            raise UserError(f"{files}: these are not a PEM certificate and its unlocked key") from None
    return context
