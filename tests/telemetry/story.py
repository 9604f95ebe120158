import asyncio


async def call_across(network, calling=1001, called=2001):
    """From north to south: answered, spoken in for two seconds, and ended by the called radio."""
    a, b = await network["north"].radio(calling), await network["south"].radio(called)
    outgoing = a.dial(b.identity)
    incoming = await (await b.incoming()).answer()
    await outgoing.connected()
    for _ in range(3):
        outgoing.speak(b"speech")
    await asyncio.sleep(2)
    await incoming.hang_up()
    await network.settle()
    return a, b
