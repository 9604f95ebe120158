"""What scenarios can do with barring."""

from swmi.plugin import Identity, NetworkActor, verb


@verb(needs_node=True)
def bar(network: NetworkActor, whom: Identity) -> None:
    """Has the network refuse the radio's calls, emergency calls aside."""
    network.swmi.node.services["barring"].overrides[whom] = True


@verb(needs_node=True)
def unbar(network: NetworkActor, whom: Identity) -> None:
    """Lets the radio call again."""
    network.swmi.node.services["barring"].overrides[whom] = False
