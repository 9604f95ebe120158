import asyncio

import pytest

from swmi.codec.bits import Bits
from swmi.core.identity import Mni
from swmi.lab import Radio, Site
from swmi.pdu import cmce, mm
from swmi.pdu.air import decode_uplink
from swmi.pdu.cmce_values import CommunicationType, with_communication_type


class ScriptedCore(Site):
    """A site without a node behind it: the test reads what its one radio sends, and answers."""

    CALL, GROUP, OTHER = 7, 9001, 1002
    is_connected = True

    def __init__(self):
        super().__init__(1)
        self.network = Mni.of(901, 1)
        self.uplink = []
        self.user = Radio(self, 1001)

    def write(self, data):
        length = int.from_bytes(data[9:11])
        self.uplink.append(decode_uplink(Bits(int.from_bytes(data[11:]) >> (-length & 7), length)))

    def tell(self, kind, to=1001, **fields):
        if "call_identifier" in kind.TABLE.by_name:
            fields.setdefault("call_identifier", self.CALL)
        self.pdu_received(self.user.resolve(to), kind(**fields).encode())

    def got(self, kind, **fields):
        """The one PDU that has come since the last look."""
        [pdu], self.uplink = self.uplink, []
        assert isinstance(pdu, kind)
        assert {name: getattr(pdu, name) for name in fields} == fields
        return pdu

    async def gets_after(self, seconds, kind, **fields):
        await asyncio.sleep(seconds - 0.5)
        assert self.uplink == []
        await asyncio.sleep(1)
        return self.got(kind, **fields)

    async def start(self, procedure):
        task = asyncio.create_task(procedure)
        await asyncio.sleep(0)
        return task

    def dialled(self, whom=OTHER, **options):
        call = self.user.dial(whom, **options)
        self.got(cmce.USetup)
        return call

    def connected(self, whom=OTHER, **fields):
        call = self.dialled(whom)
        self.tell(cmce.DConnect, **fields)
        return call

    def announce(self, to=GROUP, **fields):
        service = with_communication_type(0, CommunicationType.GROUP)
        usual = {
            "basic_service_information": service,
            "transmission_grant": 3,
            "calling_party_ssi": self.OTHER,
        }
        self.tell(cmce.DSetup, to, **usual | fields)
        return self.user.current_call

    async def moved(self):
        """Changes site as far as the U-RESTORE, which is left to read."""
        moving = await self.start(self.user.move_to(self))
        self.got(mm.ULocationUpdateDemand)
        self.accept()
        await asyncio.sleep(0.01)
        return moving

    def accept(self):
        accept = mm.DLocationUpdateAccept(group_identity_location_accept=mm.LocationAccept())
        self.pdu_received(self.user.identity, accept.encode())


@pytest.fixture
async def core():
    """Its radio is registered, and attached to the group."""
    core = ScriptedCore()
    switching_on = await core.start(core.user.switch_on([core.GROUP]))
    core.first_demand = core.got(mm.ULocationUpdateDemand)
    core.accept()
    await switching_on
    yield core
    assert core.uplink == []
