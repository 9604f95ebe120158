"""Call control: the calls of one SwMI, and the procedures that act on them."""

from typing import Protocol

from swmi.calls.call import Call
from swmi.calls.commands import Commands
from swmi.calls.context import Context
from swmi.calls.group_calls import GroupCalls
from swmi.calls.inclusions import Inclusions
from swmi.calls.restoration import Restoration
from swmi.calls.routing import Router
from swmi.calls.settings import CallSettings
from swmi.calls.values import Party
from swmi.core.identity import Identity
from swmi.core.runtime import Runtime
from swmi.mm.registry import Registry
from swmi.vocabulary.calls import DisconnectCause


class Dialled(Protocol):
    """Anything in which a radio names a called party."""

    @property
    def called_party_sna(self) -> int | None: ...
    @property
    def called_party_ssi(self) -> int | None: ...
    @property
    def called_party_extension(self) -> int | None: ...
    @property
    def external_subscriber_number(self) -> str | None: ...


class CallControl(Context):
    """An access calls the procedures, in call control's task. A service has only `hooks` and `commands`."""

    groups: GroupCalls
    router: Router

    def __init__(self, runtime: Runtime, registry: Registry, settings: CallSettings) -> None:
        super().__init__(runtime, registry, settings)
        self.groups = GroupCalls(self)
        self.inclusions = Inclusions(self)
        self.router = Router(self, self.groups, self.inclusions)
        self.restoration = Restoration(self)
        self.commands = Commands(self, self.router, self.inclusions)

    def clear_all(self, cause: DisconnectCause) -> None:
        for call in list(self.calls.values()):
            self.command(Call.clear, call, cause)

    def called_party(self, dialled: Dialled) -> Party | None:
        called = self.identity_named(
            dialled.called_party_sna, dialled.called_party_ssi, dialled.called_party_extension
        )
        return None if called is None else Party(called, dialled.external_subscriber_number or None)

    def identity_named(self, sna: int | None, ssi: int | None, extension: int | None) -> Identity | None:
        """A radio's three forms of address. A bare SSI is one of ours; None is an unknown short number."""
        if ssi is not None:
            return Identity((self.mni if extension is None else extension) << 24 | ssi)
        if sna is not None and (written := self.settings.short_numbers.get(sna)):
            return Identity.parse(written, self.mni)
        return None
