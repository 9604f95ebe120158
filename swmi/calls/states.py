"""The states of a call, a set-up, a leg and the floor. None changes except by a row here."""

from enum import auto

from swmi.core.state_table import State, Transitions


class CallState(State):
    IDLE = auto()
    """It has no call identifier yet. Its caller may still be refused, or join a running call instead."""
    SETTING_UP = auto()
    ACTIVE = auto()
    REROUTING = auto()
    """Its caller is connected, and is being put through to another party."""
    RELEASED = auto()


class SetupState(State):
    ROUTING = auto()
    HELD = auto()
    """A service is deciding on it."""
    QUEUED = auto()
    """It has a called leg, and waits for traffic channels."""
    OFFERED = auto()
    CONCLUDED = auto()


class LegState(State):
    IDLE = auto()
    CALLING = auto()
    OFFERED = auto()
    ALERTING = auto()
    ANSWERED = auto()
    ACTIVE = auto()
    RELEASED = auto()


class FloorState(State):
    FREE = auto()
    RESERVING = auto()
    """A demand is next, and waits for resources in other SwMIs."""
    GRANTED = auto()
    CEASING = auto()
    """The talker has let go, and the controlling SwMI has yet to agree."""


C, S, L, F = CallState, SetupState, LegState, FloorState

CALL_STATES = Transitions(
    "Call",
    "the call model",
    [
        (C.IDLE, "open", C.SETTING_UP),
        ((C.SETTING_UP, C.REROUTING), "connect", C.ACTIVE),
        (C.SETTING_UP, "put through", C.SETTING_UP),
        ((C.ACTIVE, C.REROUTING), "put through", C.REROUTING),
        ((C.IDLE, C.SETTING_UP, C.ACTIVE, C.REROUTING), "clear", C.RELEASED),
    ],
)

_PENDING = S.ROUTING, S.HELD, S.QUEUED, S.OFFERED

SETUP_STATES = Transitions(
    "Set-up",
    "the call model",
    [
        ((S.ROUTING, S.HELD), "hold", S.HELD),
        (S.HELD, "resume", S.ROUTING),
        (S.ROUTING, "route", S.QUEUED),
        (S.QUEUED, "offer", S.OFFERED),
        (_PENDING, "withdraw", S.ROUTING),
        (_PENDING, "conclude", S.CONCLUDED),
        (S.CONCLUDED, "put through", S.ROUTING),
    ],
)

_UNCONNECTED = L.IDLE, L.CALLING, L.OFFERED, L.ALERTING, L.ANSWERED

LEG_STATES = Transitions(
    "Leg",
    "the call model",
    [
        (L.IDLE, "call", L.CALLING),
        (L.IDLE, "offer", L.OFFERED),
        ((L.OFFERED, L.ALERTING), "alert", L.ALERTING),
        ((L.CALLING, L.OFFERED, L.ALERTING, L.ANSWERED), "answer", L.ANSWERED),
        (_UNCONNECTED, "connect", L.ACTIVE),
        ((*_UNCONNECTED, L.ACTIVE), "release", L.RELEASED),
    ],
)

ARBITER_STATES = Transitions(
    "Floor, in the controlling SwMI",
    "the call model",
    [
        ((F.FREE, F.RESERVING), "hold back", F.RESERVING),
        (F.GRANTED, "hold back", F.GRANTED),
        (F.RESERVING, "withdraw", F.FREE),
        ((F.FREE, F.RESERVING, F.GRANTED), "grant", F.GRANTED),
        (F.GRANTED, "end", F.FREE),
    ],
)

FOLLOWER_STATES = Transitions(
    "Floor, in a following SwMI",
    "the call model",
    [
        ((F.FREE, F.GRANTED, F.CEASING), "grant", F.GRANTED),
        (F.GRANTED, "let go", F.CEASING),
        ((F.GRANTED, F.CEASING), "end", F.FREE),
    ],
)
