"""A simulated radio's permission to transmit (EN 300 392-2, 14.5.1.2.1 and 14.5.2.2.1)."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity
from swmi.lab import timers
from swmi.pdu.cmce import DTxCeased, DTxContinue, DTxGranted, DTxInterrupt, DTxWait, UTxCeased, UTxDemand
from swmi.pdu.cmce_values import DUMMY_CALL_IDENTIFIER, TransmissionGrant

if TYPE_CHECKING:
    from swmi.lab.radio import Radio


class Floor:
    """The part of a `Call` that signals, and knows who may talk."""

    def __init__(self, radio: "Radio") -> None:
        self.radio = radio
        self.identifier = DUMMY_CALL_IDENTIFIER
        self.duplex = False
        self.is_talking = False
        self.is_paused = False
        self.is_restoring = False
        self.may_demand = True
        """The latest transmission request permission."""
        self.wants_floor = False
        """It talks, has asked to, or will go on after a pause or a change of site."""
        self.grant: int | None = None
        """The latest answer to `push_to_talk`."""
        self.talker: Identity | None = None
        """Who else is talking, if the network says."""
        self._has_let_go = False
        """A grant that comes now has crossed its U-TX CEASED."""
        self._has_withdrawn = False
        """That ended a demand and not a transmission, so no PDU will confirm it."""
        self._was_talking = False
        """When the pause began."""
        self._t311 = timers.Timer(radio.site.loop)
        self._withheld: list[tuple[Callable[..., Pdu], dict[str, Any]]] = []

    def _send(self, kind: Callable[..., Pdu], **fields: Any) -> None:
        """Nothing goes before the restoration, which may change the identifier (14.5.1.2.4)."""
        if self.is_restoring:
            self._withheld.append((kind, fields))
        else:
            self.radio.send(kind(call_identifier=self.identifier, **fields))

    def _resume(self) -> None:
        withheld, self._withheld, self.is_restoring = self._withheld, [], False
        for kind, fields in withheld:
            self._send(kind, **fields)

    # What its user does

    def _press(self, priority: int) -> None:
        if self.duplex:
            self.grant = TransmissionGrant.GRANTED
        elif not self.may_demand:
            self.grant = TransmissionGrant.GRANTED if self.is_talking else TransmissionGrant.NOT_GRANTED
        else:
            self._demanded()
            self._send(UTxDemand, tx_demand_priority=priority)

    def _demanded(self) -> None:
        self.grant, self.wants_floor = None, True
        self._has_let_go = self._has_withdrawn = False

    def _cease(self) -> None:
        if not self.duplex:
            self._has_let_go = True
            self._has_withdrawn |= self.wants_floor and not self.is_talking
            self._stop()
            self._send(UTxCeased)

    def _let_go(self) -> None:
        self._stop()
        self.talker, self.may_demand = None, False

    def _break_off(self) -> None:
        """A change of site ends the permission and a pause, but not the wish to talk."""
        wants_floor = self.wants_floor and not self._was_talking
        self._stop()
        self.wants_floor, self.is_paused = wants_floor, False

    # What the network says

    def _follow(
        self, pdu: DTxGranted | DTxInterrupt | DTxCeased | DTxWait | DTxContinue, is_for_group: bool
    ) -> None:
        if is_for_group and self.is_talking and isinstance(pdu, DTxGranted | DTxInterrupt):
            return  # 14.5.2.2.1 b
        self.may_demand = not pdu.transmission_request_permission
        match pdu:
            case DTxWait():
                self._was_talking |= self.is_talking
                self.is_talking, self.is_paused = False, True
                self._t311.stop()
            case DTxContinue():
                self._end_pause(goes_on=bool(pdu.continue_))
            case DTxCeased() if not self.duplex:
                self._lose_floor()
                self.talker = None
            case DTxGranted() | DTxInterrupt():
                self._granted(pdu, is_for_group)

    def _granted(self, pdu: DTxGranted | DTxInterrupt, is_for_group: bool) -> None:
        grant = pdu.transmission_grant
        if isinstance(pdu, DTxGranted):
            self._end_pause(goes_on=False)
        if grant == TransmissionGrant.GRANTED_TO_ANOTHER_USER:
            self._lose_floor()
            talker = self.radio.identity_in(pdu.transmitting_party_ssi, pdu.transmitting_party_extension)
            self.talker = None if talker == self.radio.identity else talker
        elif isinstance(pdu, DTxInterrupt):
            self._lose_floor()
            self.talker = None
        elif not is_for_group:  # 14.5.2.4.1
            self.grant = grant
            if grant == TransmissionGrant.GRANTED and self._has_let_go:
                self._cease()
            elif grant == TransmissionGrant.GRANTED or not self.is_talking:  # 14.5.1.4.2 a
                self._take_grant(grant)

    def _take_grant(self, grant: int) -> None:
        if grant == TransmissionGrant.GRANTED and not self._has_let_go:
            self._talk()
        elif grant == TransmissionGrant.NOT_GRANTED:
            self._stop()
        else:
            self._lose_floor()
            self.wants_floor |= grant == TransmissionGrant.QUEUED and not self._has_let_go

    def _set_duplex(self, duplex: bool) -> None:
        if duplex != self.duplex:
            self.duplex, self._has_let_go = duplex, False
            (self._talk if duplex else self._stop)()

    def _end_pause(self, goes_on: bool) -> None:
        self.is_paused = False
        if self._was_talking:
            (self._talk if goes_on else self._stop)()

    def _talk(self) -> None:
        self.is_talking, self.wants_floor, self._was_talking, self.talker = True, True, False, None
        self._t311.start(0 if self.duplex else timers.T311, self._talked_too_long)

    def _talked_too_long(self) -> None:
        if self.radio.is_automatic and self.radio.site.is_connected:
            self._cease()
            self.radio.wake()

    def _lose_floor(self) -> None:
        """A demand that waits is not affected."""
        self._has_let_go &= self._has_withdrawn
        if self.is_talking or self._was_talking:
            self._stop()

    def _stop(self) -> None:
        self.is_talking = self.wants_floor = self._was_talking = False
        self._t311.stop()
