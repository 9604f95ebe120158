"""What this SwMI can carry, and the choice of a speech service (tables 80 and 81)."""

from swmi.isi.isigc.settings import IsigcSettings
from swmi.vocabulary.calls import BasicService, DisconnectCause

_TETRA_CODEC_ONLY = (0,)


def supported(settings: IsigcSettings) -> int | None:
    """The bit map of our speech services. The first edition has only one, and leaves the element out."""
    services = settings.speech_services
    return None if services == _TETRA_CODEC_ONLY else sum({1 << service for service in services})


def negotiate(
    settings: IsigcSettings, basic_service: BasicService, requested: int | None, offered: int | None
) -> BasicService:
    """The basic service with the speech service that was asked for, or else with one that both have."""
    if requested is None or requested in settings.speech_services:
        return basic_service
    common = (service for service in settings.speech_services if (offered or 1) >> service & 1)
    chosen = next(common, None)
    return basic_service if chosen is None else basic_service.with_speech_service(chosen)


def refusal(settings: IsigcSettings, information: int, named: int | None = None) -> DisconnectCause | None:
    """Why we cannot take part. `named` is the speech service in a PDU's own element."""
    basic_service = BasicService(information)
    service = basic_service.speech_service
    if basic_service.is_encrypted and not settings.end_to_end_encryption:
        return DisconnectCause.CALLED_PARTY_DOES_NOT_SUPPORT_ENCRYPTION
    is_carried = settings.circuit_data if service is None else (named or service) in settings.speech_services
    return None if is_carried else DisconnectCause.SERVICE_NOT_AVAILABLE
