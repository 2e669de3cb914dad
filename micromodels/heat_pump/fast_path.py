"""Each lane's window solved and certified: house and tank apart unless something couples them."""

import numpy as np

from micromodels.heat_pump import hinges, interior_point, riccati, tank_offers
from micromodels.heat_pump.clock import Flags
from micromodels.heat_pump.conditions import Conditions, aligned
from micromodels.heat_pump.hinges import COUPLED, KINDS, Programme
from micromodels.heat_pump.interior_point import CERTIFIED, ITERATIONS, WANTED, Workspace, search
from micromodels.heat_pump.window import Ledger
from micromodels.lanes import LANES


class FastPath:
    """The memory for windows of up to ``steps``, which one after another reuses."""

    def __init__(self, given: Conditions, steps: int) -> None:
        self._given, size = given, steps | 1  # with an odd length, the tables' rows spread over the cache
        system = riccati.System(given.plants, aligned(hinges.SUPPLY_KW + 1, size, LANES), steps)
        bound, penalty = aligned(2, KINDS, size, LANES)
        places, counts = np.zeros((KINDS, size), np.int64), np.zeros(KINDS, np.int64)
        self.programme = Programme(system, bound, penalty, places, counts, aligned(2, LANES))
        point, factors = (
            aligned(interior_point.FIELDS, KINDS, size, LANES),
            aligned(riccati.FACTORS, size, LANES),
        )
        weights, gradient, centring, move = aligned(4, riccati.SIGNALS, size, LANES)
        (controls, plan_kw), report = aligned(2, 2, size, LANES), aligned(ITERATIONS + 1, LANES)
        self.work = Workspace(
            point,
            point[interior_point.DUAL],
            factors,
            weights,
            gradient,
            centring,
            move,
            controls,
            plan_kw,
            report,
        )
        self._offers = np.zeros((tank_offers.SOURCES * steps, tank_offers.STEP + 1))

    def condense(self, ledger: Ledger, start: int, stop: int) -> None:
        """State the open window as the ``programme``."""
        if (system := self.programme.system).steps != stop - start:
            self.programme = self.programme._replace(system=system._replace(steps=stop - start))
        reach = self.work.move
        hinges.set_system(self._given, ledger, start, self.programme, reach)
        riccati.respond(self.programme.system, reach)
        hinges.set_rows(self._given, ledger, start, self.programme, reach)

    def solve(self, lanes: Flags) -> Flags:
        """Put the plans of ``lanes`` into ``work.plan_kw``. Returns those that lack a certificate."""
        report = self.work.report
        report[:] = 0.0
        report[WANTED] = apart = lanes & (self.programme.traits[COUPLED] == 0)
        if apart.any():  # in summer the house has no rows, which leaves nothing to search
            tank_offers.plan_tank(self.programme, self.work, self._offers)
            search(self.programme, self.work, False)
        left: Flags = lanes & (report[CERTIFIED] == 0)
        if left.any():
            report[WANTED] = left
            search(self.programme, self.work, True)
            left &= report[CERTIFIED] == 0
        return left
