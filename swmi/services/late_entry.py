"""Late Entry (SS-LE; EN 300 392-3-3, 4.4.19): how a running group call invites members that missed it."""

from typing import Literal

from swmi.cmce.call import Call
from swmi.cmce.parties import Info
from swmi.cmce.poll import Poll
from swmi.core.identity import Identity
from swmi.core.settings import Section
from swmi.pdu.cmce_values import Notification
from swmi.services.contract import Service
from swmi.services.host import Host
from swmi.services.provision import Entry, Provisioning

Mode = Literal["broadcast", "acknowledged", "off"]


class GroupLateEntry(Entry):
    mode: Mode
    """As `late_entry.mode`, for these groups."""


class LateEntrySettings(Section):
    groups: tuple[GroupLateEntry, ...] = ()
    mode: Mode = "broadcast"
    """For every other group, of any SwMI. `broadcast` repeats the D-SETUP; `acknowledged` also polls the
    members after each repeat, and tells the call how many are there."""


class LateEntry:
    def __init__(self, provisioning: Provisioning, settings: LateEntrySettings) -> None:
        self._control = control = provisioning.control
        self._mode = settings.mode
        self._groups = provisioning.of(GroupLateEntry, settings.groups)
        if settings != LateEntrySettings():
            control.hooks.late_entry.append(self._invite)

    def _invite(self, call: Call, group: Identity) -> Notification | None:
        entry = self._groups.get(group)
        mode = self._mode if entry is None else entry.mode
        if mode == "acknowledged":
            self._control.command(self._poll, call, group)  # through the inbox, to follow the D-SETUP
            return Notification.LATE_ENTRY_ACKNOWLEDGEMENT
        return Notification.LATE_ENTRY_BROADCAST if mode == "broadcast" else None

    def _poll(self, call: Call, group: Identity) -> None:
        if (leg := self._control.groups.running(group)) is not None and leg.call is call:
            Poll(call, [leg], _tell_count)


def _tell_count(poll: Poll) -> None:
    poll.call.inform(Info(poll_answers=poll.answered, poll_percentage=poll.percentage))


def install(host: Host, settings: LateEntrySettings) -> LateEntry:
    return LateEntry(host.provisioning, settings)


SERVICE = Service(name="late_entry", install=install, settings=LateEntrySettings, order=700)
