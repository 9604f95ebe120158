"""At the controlling SwMI: a transmission waits for SwMIs that are not ready for it (6.5.3.1)."""

from typing import TYPE_CHECKING

from swmi.calls.floor import Demand
from swmi.core.timers import HANG_TIME, ISIGC_T3
from swmi.core.weak import Whole
from swmi.isi.isigc.admission import Standing
from swmi.isi.isigc.follower_leg import FollowerLeg
from swmi.isi.isigc.newcomers import Newcomers
from swmi.pdu.isigc import IsiResource
from swmi.pdu.isigc_values import ResourceIndicator, TransmissionCeased
from swmi.vocabulary.calls import TransmissionGrant, TxDemandPriority

if TYPE_CHECKING:
    from swmi.isi.isigc.controlled_call import ControlledCall


class Reservation:
    _controlled = Whole["ControlledCall"]()

    def __init__(self, controlled: "ControlledCall") -> None:
        self._controlled = controlled
        self._call = controlled.call
        self.newcomers = Newcomers(controlled)
        self.withdrawn: dict[FollowerLeg, None] = {}
        """Between ISI-TX WAIT and ISI-TX CONTINUE."""
        self._is_paused = False
        self._reserved: dict[FollowerLeg, None] = {}
        self._demand: Demand | None = None
        """The one that the SwMIs are being asked about."""
        self._asked: dict[FollowerLeg, None] = {}
        self._delaying: dict[FollowerLeg, None] = {}
        self._unable: dict[FollowerLeg, None] = {}

    # Temporary resources

    def connected(self, leg: FollowerLeg) -> None:
        self.newcomers.connected(leg)
        if self._call.floor.holder is not None:
            self.granted(leg)

    def granted(self, leg: FollowerLeg) -> None:
        self._reserved[leg] = None

    def freed(self, leg: FollowerLeg) -> None:
        self._reserved.pop(leg, None)

    def before_grant(self, demand: Demand) -> bool:
        call, control = self._call, self._controlled.anf.control
        if self._is_paused:
            call.start_timer(ISIGC_T3, self._say_queued, demand, key=self)
            return False
        if self._demand is None:
            self.newcomers.ask()
            awaits_newcomer = self._awaits(demand, Standing.ASKED, Standing.DELAYING)
            if call.floor.holder is not None or not (self._unreserved() or awaits_newcomer):
                return True
            durations = control.controller.durations  # the call must not lapse while a user waits to talk
            call.start_timer(ISIGC_T3, self._expire, seconds=min(durations[ISIGC_T3], durations[HANG_TIME]))
            call.floor.restart_timer()
            self._ask()
        self._demand = demand
        control.command(lambda _: self.review(), call)
        return False

    def _awaits(self, demand: Demand, *standings: Standing) -> bool:
        return demand.priority < TxDemandPriority.EMERGENCY and bool(self.newcomers.standing(*standings))

    @property
    def is_delayed(self) -> bool:
        """Whether a SwMI has asked that the transmission wait."""
        demand = self._demand
        return demand is not None and (bool(self._delaying) or self._awaits(demand, Standing.DELAYING))

    def answered(self, leg: FollowerLeg, indicator: int) -> None:
        if leg not in self._asked and leg not in self._delaying:
            return
        self._asked.pop(leg, None)
        was_delaying = self._delaying.pop(leg, False) is None
        if indicator == ResourceIndicator.RESERVED:
            self._reserved[leg] = None
        elif indicator == ResourceIndicator.DELAY_REQUESTED:
            self._delaying[leg] = None
        elif was_delaying:  # note 3
            return self._conclude(is_granted=False)
        else:
            self._unable[leg] = None
        self.review()

    def review(self) -> None:
        """After an answer, or after a SwMI has left."""
        for legs in (self._asked, self._delaying, self._reserved, self.withdrawn):
            for leg in [leg for leg in legs if leg.is_released]:
                del legs[leg]
        self._pause_or_resume()
        if (demand := self._demand) is None or self._asked:
            return
        if any(self._is_needed(leg) for leg in self._unable) or self._call.floor.held_back is None:
            self._conclude(is_granted=False)
        elif self.is_delayed:
            self._free_reserved(demand)
        elif self._unreserved() or self._awaits(demand, Standing.ASKED, Standing.DELAYED):
            self._ask()
        else:
            self._conclude(is_granted=True)

    def _unreserved(self) -> list[FollowerLeg]:
        legs = (leg for leg in self._controlled.legs.values() if leg.has_temporary_resources)
        passed_over = self._reserved | self._unable | self.withdrawn
        return [leg for leg in legs if leg.is_through and leg not in passed_over]

    def _is_needed(self, leg: FollowerLeg) -> bool:
        is_talkers = self._demand is not None and self._demand.leg is leg
        return is_talkers or bool(self._controlled.critical_users(leg.peer))

    def _ask(self) -> None:
        self.newcomers.ask_again()
        for leg in self._unreserved():
            self._asked[leg] = None
            leg.send(IsiResource())

    def _free_reserved(self, demand: Demand) -> None:
        for leg in [leg for leg in self._reserved if leg.has_temporary_resources]:
            leg.floor_ceased(demand.party, TransmissionCeased.DELAY_REQUEST)

    def _expire(self) -> None:
        """The transmission goes on without the laggards if it can. A grant has the others reserve again."""
        self._conclude(not any(self._is_needed(leg) for leg in (*self._asked, *self._delaying)))

    def _conclude(self, is_granted: bool) -> None:
        floor, demand, self._demand = self._call.floor, self._demand, None
        self._call.stop_timer(ISIGC_T3)
        if demand is not None and not (is_granted and floor.held_back):
            self._reserved |= self._delaying | self._asked
            self._free_reserved(demand)
        self._asked, self._delaying, self._unable = {}, {}, {}
        self.newcomers.pass_over()
        if floor.held_back is not None and not self._is_paused:
            (floor.proceed if is_granted else floor.refuse)(floor.held_back)

    # Withdrawal

    def withdraws(self, leg: FollowerLeg) -> None:
        self.withdrawn[leg] = None
        self._asked.pop(leg, None)
        self._delaying.pop(leg, None)
        self._call.floor.forget(leg)
        self.review()

    def continues(self, leg: FollowerLeg) -> None:
        self.withdrawn.pop(leg, None)
        self.review()

    def _pause_or_resume(self) -> None:
        controlled, floor = self._controlled, self._call.floor
        waits_for_any = controlled.anf.settings.on_withdrawal == "wait"
        pauses = any(waits_for_any or controlled.critical_users(leg.peer) for leg in self.withdrawn)
        if pauses == self._is_paused:
            return
        self._is_paused = pauses
        if pauses:
            floor.cut_off()
        self._call.pause(pauses, self._call.upstream)
        if (demand := floor.held_back) is not None and self.before_grant(demand):
            floor.proceed(demand)

    def _say_queued(self, demand: Demand) -> None:
        """No timer ends a pause. Its user waits for an answer no longer than for a reservation."""
        if self._is_paused and demand is self._call.floor.held_back:
            demand.leg.floor_answered(demand, TransmissionGrant.QUEUED)
