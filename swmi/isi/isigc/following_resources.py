"""A participating SwMI's channels while the call runs: given back between talkers, or lost (6.5.3.1)."""

from typing import TYPE_CHECKING

from swmi.core.weak import Whole
from swmi.pdu import isigc
from swmi.pdu.isigc_values import ResourceAllocation, ResourceIndicator

if TYPE_CHECKING:
    from swmi.isi.isigc.controller_leg import ControllerLeg


class FollowingResources:
    """A part of a `ControllerLeg`."""

    _leg = Whole["ControllerLeg"]()

    def __init__(self, leg: "ControllerLeg") -> None:
        self._leg = leg
        self.allocation = ResourceAllocation.PERMANENT
        self._is_delaying = False
        self._had_channels = False
        self._has_withdrawn = False

    def allocate(self) -> ResourceAllocation:
        """Settles the mode. A gateway alone needs no channel, so it holds what it has (6.6.1)."""
        leg = self._leg
        is_temporary = leg.settings.resources == "temporary" and any(each.sites() for each in leg.call.legs)
        self.allocation = ResourceAllocation(is_temporary)
        return self.allocation

    def free(self) -> None:
        """Not while the caller is with a dispatcher: the members' channels stay reserved (B.1.1)."""
        if self.allocation is ResourceAllocation.TEMPORARY and not self._leg.is_diverted:
            self._hold(False)

    def use(self) -> None:
        """Somebody talks. A SwMI that is still delaying follows when it can, without a word."""
        self._is_delaying = False
        if not self._leg.call.channels.is_wanted:
            self._hold(True)

    def reserve(self) -> None:
        self._hold(True)
        if self._has_channels():
            self._answer(ResourceIndicator.RESERVED)
        elif self._leg.control.settings.channel_queue:
            self._answer(ResourceIndicator.DELAY_REQUESTED)
        else:
            self._answer(ResourceIndicator.NOT_RESERVED)
            self.free()

    def changed(self) -> None:
        leg, call = self._leg, self._leg.call
        if self._is_delaying and self._has_channels():
            self._answer(ResourceIndicator.RESERVED)
        is_without = bool(call.channels.awaited) and not call.channels.granted
        if is_without and self._had_channels and not self._has_withdrawn:
            self._has_withdrawn = True
            leg.send(isigc.IsiTxWait(participating_swmi_mni=leg.control.mni))
        elif self._has_withdrawn and not is_without:
            self._has_withdrawn = False
            leg.send(isigc.IsiTxContinue(participating_swmi_mni=leg.control.mni))
        self._had_channels = bool(call.channels.granted)

    def _hold(self, holds: bool) -> None:
        self._is_delaying = False
        self._leg.call.use_channels(holds)

    def _has_channels(self) -> bool:
        """One for every party that waits to talk, and at least one if there is anybody to listen."""
        call, channels = self._leg.call, self._leg.call.channels
        needed = (site for demand in call.floor.queue for site in demand.leg.sites())
        return channels.has(needed) and bool(channels.granted or not channels.awaited)

    def _answer(self, indicator: ResourceIndicator) -> None:
        self._is_delaying = indicator is ResourceIndicator.DELAY_REQUESTED
        self._leg.send(isigc.IsiResourceResponse(resource_indicator=indicator))
