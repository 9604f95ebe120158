"""A lab's own certificate authority, and the certificates that it gives the nodes."""

import ipaddress
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from swmi.core.errors import UserError
from swmi.core.identity import Mni
from swmi.links.tls import certified_networks, network_name

_LIFE = timedelta(days=3650)


class Credentials(NamedTuple):
    """Both in PEM."""

    certificate: bytes
    key: bytes


class Authority:
    def __init__(self) -> None:
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._name = _name("swmi lab authority")
        builder = self._builder(self._name, self._key, is_authority=True)
        self.credentials = self._sign(builder, self._key)

    def issue(self, name: str, mni: Mni, hosts: Iterable[str]) -> Credentials:
        """For the SwMI `mni` on the ISI, and for sites and browsers that reach it at one of `hosts`."""
        key = ec.generate_private_key(ec.SECP256R1())
        names = [x509.DNSName(network_name(mni)), *map(_host, hosts)]
        uses = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
        builder = (
            self._builder(_name(name), key, is_authority=False)
            .add_extension(x509.SubjectAlternativeName(names), critical=False)
            .add_extension(x509.ExtendedKeyUsage(uses), critical=False)
        )
        return self._sign(builder, key)

    def _builder(
        self, subject: x509.Name, key: ec.EllipticCurvePrivateKey, is_authority: bool
    ) -> x509.CertificateBuilder:
        yesterday = datetime.now(UTC) - timedelta(days=1)  # lab machines' clocks differ
        usage = x509.KeyUsage(True, False, False, False, False, is_authority, is_authority, False, False)
        signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key())
        return (
            x509.CertificateBuilder(
                self._name,
                subject,
                key.public_key(),
                x509.random_serial_number(),
                yesterday,
                yesterday + _LIFE,
            )
            .add_extension(x509.BasicConstraints(ca=is_authority, path_length=None), critical=True)
            .add_extension(usage, critical=True)
            .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
            .add_extension(signer, critical=False)
        )

    def _sign(self, builder: x509.CertificateBuilder, key: ec.EllipticCurvePrivateKey) -> Credentials:
        pem = serialization.Encoding.PEM
        return Credentials(
            builder.sign(self._key, hashes.SHA256()).public_bytes(pem),
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
        )


def network_of(certificate: Path) -> Mni:
    """The SwMI that a certificate file names. Raises UserError."""
    try:
        extensions = x509.load_pem_x509_certificate(certificate.read_bytes()).extensions
        names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        hosts = tuple(("DNS", host) for host in names.get_values_for_type(x509.DNSName))
        return certified_networks({"subjectAltName": hosts})[0]
    except OSError as error:
        raise UserError(f"{certificate}: {str(error.strerror).lower()}") from None
    except (ValueError, IndexError, x509.ExtensionNotFound):
        raise UserError(
            f"{certificate}: this is no PEM certificate of a SwMI; `swmi init --tls` makes those"
        ) from None


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _host(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)
