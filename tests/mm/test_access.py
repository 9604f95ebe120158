from swmi.core.identity import Identity
from swmi.mm.access import Registration
from swmi.mm.model import Site
from swmi.vocabulary.mobility import DownlinkDetachmentReason as Reason
from swmi.vocabulary.mobility import RejectCause


class MadeUpAccess(list):
    """Lists what it is told."""

    def registration_accepted(self, registration, radio):
        self.append(("accepted", radio.identity))

    def registration_rejected(self, registration, cause):
        self.append(("rejected", registration.identity, cause))

    def demand_registration(self, site, identity):
        self.append(("register again", identity))

    def group_withdrawn(self, radio, group, reason):
        self.append(("withdrawn", radio.identity, group, reason))


async def test_an_access_without_pdus_registers_radios_and_attaches_groups(north):
    mobility, registry = north.node.mobility, north.node.registry
    user, stranger, group, closed = (Identity.of(registry.mni, ssi) for ssi in (1002, 2000, 9001, 8001))
    told = mobility.accesses["made up"] = MadeUpAccess()
    site = Site(number=1, location_area=1, channels=None, link=None, access="made up")  # no link for a PDU
    registry.add_site(site)

    mobility.register(Registration(site, user))
    mobility.register(Registration(site, stranger))
    radio = site.radios[user]
    assert mobility.attachment.attach(radio, group, class_of_usage=4) is None
    assert mobility.attachment.attach(radio, closed, class_of_usage=4) == Reason.PERMANENT
    assert radio.groups == {group: 4}

    mobility.attachment.withdraw(radio, group, Reason.TEMPORARY_1)
    assert registry.groups == {}
    mobility.deregister(site, user)
    assert registry.radios == {}
    mobility.demand_registration(site, user)
    assert told == [
        ("accepted", user),
        ("rejected", stranger, RejectCause.ITSI_UNKNOWN),
        ("withdrawn", user, group, Reason.TEMPORARY_1),
        ("register again", user),
    ]
