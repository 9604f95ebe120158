"""ANF-ISISS: supplementary-service PDUs between SwMIs (EN 300 392-9, clauses 9 to 11).

A service that has called `Facilities.register` gets other SwMIs' PDUs as it gets radios', with
`Facility.swmi` set. It sends from its own task, and hears of a failure there:

    isiss.send_in_call(leg, pdu, failed)                     # to its like at the far end of a leg
    isiss.send(peer, pdu, failed, to=user_b, sender=user_a)  # without a call; the users are optional

`failed` gets the refusal of clause 8.2: SS NOT SUPPORTED, SS ACTION NOT SUPPORTED or SS ISI PROBLEM.

A service that keeps a signalling connection for the life of each request has a `Dialogue` for it:

    isiss.dialogues.register(SsType.CCBS, opened_by=(CcbsMonitor,), received=..., lost=...)
    dialogue = isiss.dialogues.open(peer, pdu, to=user_b, sender=user_a)
    dialogue.send(pdu)
    dialogue.close(last_pdu)
"""

from swmi.isi.isiss.dialogue import Dialogue
from swmi.isi.isiss.routeing import Failed, Isiss

__all__ = ["Dialogue", "Failed", "Isiss"]
