"""The simulated radio, when an answer crosses what it does next."""


async def test_the_answer_to_a_second_hang_up_does_not_end_the_next_call(make_network):
    network = await make_network(north={})
    alice = await network["north"].radio(1001)
    bob = await network["north"].radio(1002, auto_answer=True)
    carol = await network["north"].radio(1003, auto_answer=True)
    first = await alice.call(bob.identity)
    calls = []

    def dial_at_the_release(address, pdu):
        if first.cause is not None and not calls:
            calls.append(alice.dial(carol.identity))

    alice.observers.append(dial_at_the_release)
    first.disconnect()
    first.disconnect()
    await first.ended()
    await calls[0].connected()
    await calls[0].hang_up()
