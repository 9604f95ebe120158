"""Restoring an individual call, or one that Include Call has made of it, in another SwMI. Lab profile.

The radio's new SwMI asks the previous one, since only that knows the call's identifier. One that follows the
call refers it upstream, so the new connection goes to the controlling SwMI however often the radio moves.
"""

from typing import TYPE_CHECKING

from swmi.cmce.call import Call
from swmi.cmce.control import CallControl
from swmi.cmce.leg import Leg
from swmi.cmce.parties import Party
from swmi.cmce.radio_leg import RadioLeg, State
from swmi.codec.declaration import Pdu
from swmi.core.identity import Identity, Mni
from swmi.core.timers import RESTORATION
from swmi.isi.isigc import FollowerLeg
from swmi.isi.isiic.absence import Absences, AbsentLeg, replace
from swmi.isi.isiic.addresses import address_of, party_of
from swmi.isi.isiic.call_states import Restore
from swmi.isi.isiic.legs import IndividualLeg
from swmi.isi.isiic.restoration_legs import Request, RestoredLeg, RestoringLeg
from swmi.isi.pss1 import Connection
from swmi.isi.swmi_leg import SwmiLeg
from swmi.mm.model import Radio
from swmi.pdu.cmce import UCallRestore
from swmi.pdu.cmce_values import CommunicationType, DisconnectCause
from swmi.pdu.isiic import (
    MAX_HOPS,
    CallConnection,
    IsiicCallRestore,
    IsiicCallRestoreAcknowledge,
    IsiicCallRestoreReferral,
)
from swmi.pdu.mle import URestore

if TYPE_CHECKING:
    from swmi.isi.isiic.routing import Isiic

_FAILED = DisconnectCause.OTHER_USER_RESTORATION_FAILED


class Restoration:
    """Except for `accept`, it runs in call control's task."""

    def __init__(self, anf: "Isiic", control: CallControl) -> None:
        self._anf = anf
        self._control = control
        self._absences = Absences(control)
        self._requests: dict[Identity, Request] = {}
        control.restoration.ask_previous_swmi = self._restore

    def __len__(self) -> int:
        return len(self._requests) + len(self._absences.legs)

    # In the SwMI that the radio has come to

    def _restore(self, radio: Radio, pdu: UCallRestore, carrier: URestore, previous: Mni) -> bool:
        if not self._is_free(radio):
            return False
        if radio.identity not in self._requests:  # or else it repeats itself
            request = self._requests[radio.identity] = Request(radio, pdu, carrier)
            request.timer = self._control.controller.start_timer(RESTORATION, self._fail, request)
            self._ask(request, previous, None)
        return True

    def _is_free(self, radio: Radio) -> bool:
        control = self._control
        return (
            control.registry.radios.get(radio.identity) is radio and radio.identity not in control.radio_legs
        )

    def _ask(self, request: Request, swmi: Mni, connection: CallConnection | None) -> None:
        pdu = IsiicCallRestore(
            previous_swmi_call_identifier=request.pdu.call_identifier,
            connection=connection,
            restoring_party=address_of(Party(request.radio.identity, restricted=request.is_restricted)),
        )
        if swmi == self._control.mni:
            self._restore_here(request, pdu)
        elif self._anf.stack.is_up(swmi):
            request.leg = RestoringLeg(self._anf, request, swmi)
            request.leg.request(Restore(pdu))
        else:
            self._fail(request)

    def answered(self, request: Request, leg: RestoringLeg, pdu: Pdu) -> None:
        if isinstance(pdu, IsiicCallRestoreReferral):
            leg.is_released = True
            self._follow(request, pdu)
        elif isinstance(pdu, IsiicCallRestoreAcknowledge) and self._is_free(request.radio):
            self._rejoin(request, leg.open_call(pdu))
        else:
            self._fail(request)

    def _follow(self, request: Request, referral: IsiicCallRestoreReferral | None) -> None:
        if referral is None or request.referrals >= MAX_HOPS:
            return self._fail(request)
        request.referrals += 1
        request.is_restricted |= bool(referral.restoring_party_restricted)
        self._ask(request, Mni(referral.next_swmi_mni), referral.connection)

    def _restore_here(self, request: Request, pdu: IsiicCallRestore) -> None:
        radio = request.radio
        if not self._is_free(radio) or (old := self._find(pdu)) is None:
            self._fail(request)
        elif old.call.upstream is None:
            leg = RadioLeg(self._control, radio, _party(old, pdu), State.ACTIVE)
            self._take_over(old, leg)
            self._rejoin(request, leg)
        else:
            self._follow(request, self._referral(old))

    def _rejoin(self, request: Request, leg: RadioLeg | None) -> None:
        if leg is None:
            return self._fail(request)
        control, call = self._control, leg.call
        if call.kind != CommunicationType.INDIVIDUAL:
            group = control.groups.leg_for(call, leg.radio)
            is_nameable = group is not None and group.address.mni == control.mni  # as a D-INFO needs
            leg.follows = group if is_nameable else control.inclusions.temporary_group(call)
            if leg.follows is None:
                call.remove(leg, DisconnectCause.CONGESTION)
                return self._fail(request)
        self._forget(request)
        control.restoration.rejoin(call, request.radio, request.pdu, request.carrier)
        if not leg.is_released:
            leg.through_connected()  # where to listen, and whatever has changed while it was away

    def _fail(self, request: Request) -> None:
        self._forget(request)
        if request.leg is not None and not request.leg.is_released:
            request.leg.refused(_FAILED)
        self._control.restoration.refuse(request.radio, request.pdu, request.carrier, _FAILED)

    def _forget(self, request: Request) -> None:
        request.timer.stop()
        del self._requests[request.radio.identity]

    # In a SwMI that has the call

    def accept(self, connection: Connection, pdu: IsiicCallRestore) -> None:
        leg = RestoredLeg(self._anf, party_of(pdu.restoring_party), connection.peer)
        leg.signalling.accept(connection, pdu)

    def requested(self, leg: RestoredLeg, pdu: IsiicCallRestore) -> None:
        old = self._find(pdu)
        if old is not None and old.call.upstream is None:
            leg.party = _party(old, pdu)
            self._take_over(old, leg)
            leg.acknowledge()
        elif old is not None and (referral := self._referral(old)) is not None:
            leg.end(referral)
        else:
            leg.refused(DisconnectCause.INVALID_CALL_IDENTIFIER)

    def _find(self, pdu: IsiicCallRestore) -> Leg | None:
        """The leg through which the user has been in the call."""
        user, named = party_of(pdu.restoring_party).identity, pdu.connection
        if named is None:
            return self._absences.claim(user, pdu.previous_swmi_call_identifier)
        key = named.call_reference, not named.chosen_by_that_swmi
        links = (link for link in self._anf.stack.links if link.peer == named.swmi_mni)
        connection = next(filter(None, (link.connections.get(key) for link in links)), None)
        leg: SwmiLeg | None = getattr(connection.user, "leg", None) if connection else None
        leg = leg.acting if isinstance(leg, IndividualLeg) else leg
        if leg is None or not leg.is_connected or leg.is_released or not _is_running(leg.call):
            return None
        if isinstance(leg, FollowerLeg):
            return None if leg.is_diverted else leg
        return leg if leg.user == user and leg is not leg.call.upstream else None

    def _referral(self, old: Leg) -> IsiicCallRestoreReferral | None:
        """Our part of the call stays until the controlling SwMI lets it go, or the user's place lapses."""
        call, upstream = old.call, old.call.upstream
        if not isinstance(upstream, SwmiLeg) or (connection := upstream.connection) is None:
            return None
        if isinstance(old, AbsentLeg):
            old.disown()
            call.owner = None if call.owner == old.party.identity else call.owner
        named = CallConnection(
            swmi_mni=self._control.mni,
            call_reference=connection.reference,
            chosen_by_that_swmi=connection.outgoing,
        )
        return IsiicCallRestoreReferral(
            restoring_party_restricted=old.party.restricted, next_swmi_mni=upstream.peer, connection=named
        )

    def _take_over(self, old: Leg, new: Leg) -> None:
        call = self._control.controller.at_stake = old.call
        for leg in call.legs:
            if isinstance(leg, FollowerLeg):
                leg.users.pop(new.party.identity, None)
        if isinstance(old, FollowerLeg):  # which may have other users
            call.floor.cease(new.party, old)
            call.add(new)
            new.is_connected = True
        else:
            replace(old, new)


def _party(old: Leg, pdu: IsiicCallRestore) -> Party:
    """It stays as hidden as it was."""
    return party_of(pdu.restoring_party) if isinstance(old, FollowerLeg) else old.party


def _is_running(call: Call) -> bool:
    return call.is_connected and not call.setup.is_at_dispatcher
