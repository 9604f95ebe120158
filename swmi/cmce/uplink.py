"""Where each PDU and traffic frame from a site goes."""

from collections.abc import Callable, Iterable
from typing import Any, get_args

from swmi.calls.control import CallControl
from swmi.calls.radio_leg import RadioLeg
from swmi.calls.values import Party, RestorationRequest, ShortMessage
from swmi.cmce.air_mobility import AirMobility
from swmi.cmce.call_pdus import CallPdu, CallPdus, no_such_call
from swmi.cmce.downlink import Downlink
from swmi.codec.declaration import Pdu
from swmi.codec.errors import DecodeError, UnknownPdu
from swmi.core.identity import Identity, Mni
from swmi.delivery.facilities import Facilities
from swmi.delivery.short_data import ShortData
from swmi.mm.mobility import Mobility
from swmi.mm.model import Radio, Site
from swmi.pdu.cmce import (
    CmceFunctionNotSupported,
    DRelease,
    UCallRestore,
    UFacility,
    URelease,
    USdsData,
    USetup,
    UStatus,
)
from swmi.pdu.cmce_values import RequestToTransmit
from swmi.pdu.elements import Discriminator
from swmi.pdu.mle import DPrepareFail, DRestoreFail, FailCause, UPrepare, URestore, unwrap_u_call_restore
from swmi.pdu.mm import MmFunctionNotSupported, MmPdu
from swmi.vocabulary.calls import BasicService, DisconnectCause


class Uplink:
    """The air link posts these methods to call control's inbox."""

    def __init__(
        self, control: CallControl, mobility: Mobility, facilities: Facilities, short_data: ShortData
    ) -> None:
        self._control = control
        self._facilities = facilities
        self._short_data = short_data
        control.accesses["air"] = Downlink(control.mni)
        calls = CallPdus(control, facilities)
        self._mobility = mobility.accesses["air"] = AirMobility(mobility, calls.location_updated)
        self._handlers: dict[type, Callable[[Radio, Any], None]] = {
            USetup: calls.set_up,
            **dict.fromkeys(get_args(CallPdu), calls.in_call),
            USdsData: self._message,
            UStatus: self._message,
            UFacility: self._facility,
            UCallRestore: self._restore,
            URestore: self._restore_from_cell,
            UPrepare: self._prepare,
        }

    def receive(self, site: Site, sender: int, pdu: Pdu) -> None:
        """The sender is an identity's number: making an `Identity` for each PDU is slow."""
        radio = site.radios.get(sender)  # type: ignore[call-overload]
        if radio is not None and (handler := self._handlers.get(type(pdu))) is not None:
            handler(radio, pdu)
        elif isinstance(pdu, MmPdu):
            self._mobility.receive(site, Identity(sender), pdu)
        elif radio is None:
            self._from_stranger(site, Identity(sender), pdu)

    def unknown(self, site: Site, sender: Identity, error: UnknownPdu) -> None:
        """A PDU type that we do not have. Only MM and CMCE have an answer for that."""
        if error.discriminator == Discriminator.MM:
            site.send(sender, MmFunctionNotSupported(not_supported_pdu_type=error.pdu_type))
        elif error.discriminator == Discriminator.CMCE:
            site.send(sender, CmceFunctionNotSupported(not_supported_pdu_type=error.pdu_type))

    def traffic(self, site: Site, frames: Iterable[tuple[int, int, bytes]]) -> None:
        """Each frame is a sender, a call identifier and a payload. A fault costs only the frame's call."""
        controller = self._control.controller
        leg_of: Callable[[Any], RadioLeg | None] = self._control.radio_legs.get
        for sender, identifier, payload in frames:
            leg = leg_of(sender)
            if leg is not None and leg.radio.site is site and leg.call.identifier == identifier:
                try:
                    for send in leg.call.keep_outlets(leg) if leg.outlets is None else leg.outlets:
                        send(payload)
                except Exception as error:
                    controller.fail(error, leg)

    def _from_stranger(self, site: Site, sender: Identity, pdu: Pdu) -> None:
        """Nothing is done for a radio that is not registered on this site, but it is not left waiting."""
        if isinstance(pdu, CmceFunctionNotSupported | URelease):
            return
        if isinstance(pdu, URestore):
            site.send(sender, DRestoreFail(fail_cause=FailCause.NOT_ALLOWED_ON_CELL))
        elif isinstance(pdu, USetup):
            site.send(sender, DRelease(disconnect_cause=DisconnectCause.NOT_ALLOWED_TRAFFIC_CASE))
        elif isinstance(pdu, CallPdu | UCallRestore):
            site.send(sender, no_such_call(pdu.call_identifier))
        self._mobility.demand_registration(site, sender)

    def _message(self, radio: Radio, pdu: USdsData | UStatus) -> None:
        called = self._control.called_party(pdu) or Party(Identity.of(self._control.mni, 0))
        message = ShortMessage(Party(radio.identity), called, area=pdu.area_selection)
        if isinstance(pdu, UStatus):
            message.status = pdu.pre_coded_status
        else:
            message.user_data_1, message.user_data_2 = pdu.user_data_1, pdu.user_data_2
            message.user_data_3, message.user_data_4 = pdu.user_data_3, pdu.user_data_4
        self._short_data.from_radio(radio, message)

    def _facility(self, radio: Radio, pdu: UFacility) -> None:
        for ss_pdu in pdu.ss_pdus:
            self._facilities.from_radio(radio, None, pdu.routeing, pdu.mni, ss_pdu)

    def _prepare(self, radio: Radio, pdu: UPrepare) -> None:
        radio.send(DPrepareFail(fail_cause=FailCause.RESELECTION_TYPE_NOT_SUPPORTED))

    def _restore_from_cell(self, radio: Radio, carrier: URestore) -> None:
        try:
            pdu = unwrap_u_call_restore(carrier)
        except DecodeError:
            return radio.send(DRestoreFail(fail_cause=FailCause.RESTORATION_NOT_POSSIBLE))
        here = self._control.mni
        mcc, mnc = (
            here.mcc if carrier.mcc is None else carrier.mcc,
            here.mnc if carrier.mnc is None else carrier.mnc,
        )
        self._restore(radio, pdu, Mni.of(mcc, mnc))

    def _restore(self, radio: Radio, pdu: UCallRestore, previous: Mni | None = None) -> None:
        other = self._control.identity_named(None, pdu.other_party_ssi, pdu.other_party_extension)
        service = (
            None if pdu.basic_service_information is None else BasicService(pdu.basic_service_information)
        )
        wants_floor = pdu.request_to_transmit_send_data == RequestToTransmit.REQUESTED
        request = RestorationRequest(radio, pdu.call_identifier, wants_floor, previous, other, service)
        self._control.restoration.restore(request)
