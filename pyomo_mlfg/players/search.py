"""The search for an equilibrium: local best responses, then global ones, then the proof.

The judge's deviations are the global best responses, so each point at which the local ones come to
rest gets a verdict. If the same points recur, the search tries points between them, the cutting
planes, and other starts with smaller steps.
"""

from contextlib import AbstractContextManager, suppress

import numpy as np

from ..common.errors import InputError
from ..common.numbers import Array
from ..common.progress import OutOfTime, listening, present_listener, report, watching
from . import budgets
from .cutting_planes import CuttingPlanes, refuse_uncovered, require_scip
from .findings import Decided, Findings, rank
from .judge import Judge, Judged


class _TimeToBound(Exception):
    """The time that is left is needed to bound the gains at the best point."""


class Search:
    def __init__(self, judge: Judge, seed: int) -> None:
        self.judge, self.numeric, self.clock = judge, judge.numeric, judge.clock
        self.random, self._decisions = np.random.default_rng(seed), self.numeric.layout.decisions
        self.findings = Findings(judge)
        #: None once they have ended, or if they do not apply.
        self._cutting: CuttingPlanes | None = CuttingPlanes(judge, self.findings.note)
        self._cutting_seconds = 0.0
        self._can_bound = any(engine.can_bound for engine in judge.engines)
        #: The last point at which all engines have tried to bound the gains.
        self._bounded: Judged | None = None

    def run(self, start: Array, starts: int = 1) -> None:
        """Ctrl-C reports the best point so far, and is passed on."""
        outer = present_listener()

        def relay(activity: str, share: float | None) -> None:
            nearest = self.findings.nearest
            known = "" if nearest is None else f"Least regret {nearest.relative_regret:.2g}. "
            if outer is not None:
                outer(known + activity, share)

        try:
            with watching(self.clock), listening(relay):
                self._from_each(start, starts if self.numeric.players.decisions else 1)
                self._bound_nearest()
        except KeyboardInterrupt:
            self.findings.log_the_best()
            raise

    def _from_each(self, first: Array, starts: int) -> None:
        for k in range(starts):
            left = np.inf if self.clock.left is None else self.clock.left
            if self.findings.none_exists or (k and left < budgets.LEAST_SECONDS):
                return
            share = max(1 / (starts - k), budgets.START_SHARE)
            with self.clock.hurrying(share * left), suppress(Decided):
                self._from(self._random_point() if k else first)

    def _from(self, z: Array) -> None:
        try:
            if not self.numeric.players.decisions:
                self._examine(z)
                self._cut(z, np.inf)
                return
            for restart in range(budgets.RESTARTS):
                if self._descend(z, budgets.DAMPING_FACTOR ** (restart % 3)):
                    return
                responding = self.clock.elapsed - self._cutting_seconds
                if responding >= self._cutting_seconds:  # the two take turns, ever longer ones
                    self._cut(z, max(budgets.CUTTING_SECONDS, responding))
                z = self._random_point()
            self._cut(z, np.inf)
        except (OutOfTime, _TimeToBound):
            self.findings.is_timed_out = True

    def _lacks_bounds(self) -> bool:
        nearest = self.findings.nearest
        if (
            nearest is None
            or self.findings.equilibria
            or self.findings.none_exists
            or not nearest.is_finished
        ):
            return False
        return self._can_bound and nearest.most_share is None and nearest is not self._bounded

    def _spare_seconds(self) -> float:
        """Those that the search may still take."""
        if self.clock.left is None:
            return np.inf
        kept = budgets.BOUNDING_SHARE * self.clock.stated_limit if self._lacks_bounds() else 0
        return self.clock.stated_limit - kept - self.clock.elapsed

    def _bound_nearest(self) -> None:
        if (
            self.findings.nearest is not None
            and self.findings.nearest.z is not None
            and self._lacks_bounds()
        ):
            with self.clock.hurrying(self.clock.left or budgets.TIME_LIMIT):
                bounded = self.judge(self.findings.nearest.z, bounds_all=True)
            if bounded.is_finished:
                self.findings.nearest = None
                with suppress(Decided):
                    self.findings.note(bounded)

    def _descend(self, z: Array, share: float) -> bool:
        """Follow best responses. True if their end can be neither refuted nor proved."""
        seen, start = list[Judged](), z
        if len(self.numeric.own) == 1:  # its global best response is the answer
            with suppress(OutOfTime), self._sparing():
                z, _ = self.judge.in_turn(z, self.judge.sizes_near(z), widely=True)
        for _ in range(budgets.MOST_JUMPS):
            z = self._settled(z, share)
            if not abs(z[self._decisions]).max() <= budgets.FARTHEST_RESPONSE:
                self._note_runaway(z, start)
                return True
            judged = self._examine(z)
            if self._is_final(judged):
                return True
            if not judged.best:
                return False
            for k, before in enumerate(seen):
                if self.findings.distance(before, judged) <= budgets.RECURRED:
                    return self._between(seen[k:])
            seen.append(judged)
            z = judged.best[judged.worst]
        return self._between(seen[-budgets.MOST_BLENDED - 1 :])

    def _note_runaway(self, z: Array, start: Array) -> None:
        name = self.numeric.names[int(np.nan_to_num(abs(z[self._decisions]), nan=np.inf).argmax())]
        self.findings.notes.append(f"Best responses drive {name} ever further out. Give it bounds.")
        if self.findings.nearest is None:
            self._examine(start)

    def _settled(self, z: Array, share: float) -> Array:
        """Where local best responses come to rest. Steps are halved while the gains do not fall."""
        sizes, gains = self.judge.sizes_near(z), list[float]()
        is_small = len(z) <= budgets.SMALL_GAME
        enough = budgets.SETTLED_GAIN * self.judge.tolerance
        with suppress(OutOfTime), self._sparing():
            for k in range(budgets.MOST_LOCAL_ROUNDS):
                report(f"Local best responses, round {k + 1}")
                before, (z, gain) = z, self.judge.in_turn(z, sizes, share)
                self.findings.rounds += 1
                move = abs(z - before)[self._decisions].max()
                is_far = not abs(z[self._decisions]).max() <= budgets.FARTHEST_RESPONSE
                if move <= budgets.SETTLED or (gain <= enough and not is_small) or is_far:
                    break
                gains.append(gain)
                if not is_small and not self.findings.examined and self._only_creep(gains):
                    break
                if (
                    len(gains) >= 2 * budgets.PATIENCE
                    and min(gains[-budgets.PATIENCE :]) > min(gains[: -budgets.PATIENCE]) / 2
                ):
                    if share <= budgets.LEAST_DAMPING_SHARE or gain <= enough:
                        break
                    share, gains = share * budgets.DAMPING_FACTOR, []
                if k & (k + 1) == 0:  # after 1, 2, 4, ... rounds
                    sizes = self.judge.sizes_near(z)
        return z

    def _only_creep(self, gains: list[float]) -> bool:
        """Leaders can chase each other along a kink for long, with gains that no verdict minds."""
        is_slight = max(gains[-2:]) <= budgets.CREEPING_GAIN * self.judge.tolerance
        return is_slight and len(gains) > 2 and gains[-1] > budgets.CREEPING_RATE * gains[-3]

    def _sparing(self) -> AbstractContextManager[None]:
        """A point is to be judged even if the time runs out on the way to it."""
        return self.clock.granting(-budgets.JUDGING_SHARE * (self.clock.left or 0))

    def _examine(self, z: Array) -> Judged:
        findings, judged = self.findings, self.judge(z, insist=False, quickly=True)
        if (
            len(self.numeric.own) == 1
            and judged.word == "not_nash"
            and judged.best
            and judged.most_share is None
        ):
            # Steps from one local optimum to the next can take long, and SCIP goes to the best.
            findings.note(judged)
            judged = self._bounded = self.judge(judged.best[0], insist=False, bounds_all=True)
        elif judged.word == "unrefuted" and not judged.is_borderline and self.clock.left != 0:
            nearest = findings.nearest
            findings.note(judged)  # for Ctrl-C. What all engines find then takes its place.
            closer = self.judge(z if judged.z is None else judged.z, insist=False)
            if closer.is_finished or not judged.is_finished:
                judged = closer
            if judged.word == "unrefuted":
                self._bounded = judged
            findings.nearest = nearest
        findings.note(judged)
        self.clock.check()
        if self._spare_seconds() <= 0:
            raise _TimeToBound
        return judged

    def _between(self, cycle: list[Judged]) -> bool:
        """Try points between those of a cycle. True if one can be neither refuted nor proved."""
        steps = zip(cycle, [*cycle[1:], cycle[0]], strict=True)
        for here, there in sorted(steps, key=lambda step: rank(step[0]))[: budgets.MOST_BLENDED]:
            if here.z is None or there.z is None:
                continue
            sizes, answered = self.judge.sizes(here.z), there.z
            is_jumper = np.arange(len(sizes)) == here.worst
            if here is there:  # local best responses have undone the jump
                answered, _ = self.judge.in_turn(here.best[here.worst], sizes, 1.0 * ~is_jumper)
            if self._blend(here.z, answered, is_jumper):
                return True
        return False

    def _blend(self, here: Array, there: Array, is_jumper: Array) -> bool:
        """Move a jumping leader's rivals part of the way to where they answer its jump.

        That spoils the jump in proportion to the way, and costs the rivals only its square.
        """
        sizes, low, high = self.judge.sizes(here), 0.0, 1.0
        way = np.where(self.numeric.is_integer, 0, there - here)[self._decisions]
        way[self.numeric.own[is_jumper.argmax()]] = 0
        for _ in range(budgets.BLENDS if way.any() else 0):
            share = (2 * low + high) / 3
            z = self.numeric.with_decisions(here, here[self._decisions] + share * way)
            judged = self._examine(self.judge.in_turn(z, sizes, 1.0 * is_jumper)[0])
            if self._is_final(judged):
                return True
            low, high = (share, high) if is_jumper[judged.worst] else (low, share)
        return False

    def _is_final(self, judged: Judged) -> bool:
        """Whether no engine has refuted a point, and a nearby one would get no proof either."""
        can_prove = judged.is_borderline or self._can_bound
        most = self.judge.tolerance * (0.5 if can_prove else 0.9)
        return judged.word == "unrefuted" and judged.is_feasible and judged.relative_regret < most

    def _cut(self, z: Array, seconds: float) -> None:
        """Go on with the cutting planes, if they apply."""
        cutting, self._cutting = self._cutting, None
        if cutting is None or self.numeric.layout.counts.first > budgets.MOST_PAIRS_TO_CUT:
            return
        if (
            not self.numeric.own
            and self.findings.nearest is not None
            and self.findings.nearest.is_feasible
        ):
            return
        try:
            refuse_uncovered(self.numeric, "A proof that there is no equilibrium", remedy="")
            require_scip("A proof that there is no equilibrium")
        except InputError as reason:
            self.findings.notes.append(str(reason).strip())
            return
        start = (
            z
            if self.findings.nearest is None or self.findings.nearest.z is None
            else self.findings.nearest.z
        )
        began = self.clock.elapsed
        with self.clock.hurrying(min(seconds, self._spare_seconds())):
            ending = cutting.run(self.numeric.filled(start))
        self._cutting_seconds += self.clock.elapsed - began
        self._cutting = cutting if ending.status == "time_limit" else None
        if ending.status == "none":
            self.findings.none_exists = ending.message
            raise Decided
        if ending.status == "unknown":
            self.findings.notes.append(f"The cutting planes gave up. {ending.message}")
        self.clock.check()

    def _random_point(self) -> Array:
        """Around the best point so far, or else within the Vars' usual sizes."""
        x = self.numeric.random_decisions(self.random)
        if (
            self.findings.nearest is not None
            and self.findings.nearest.z is not None
            and self.random.random() < 0.5
        ):
            near = self.findings.nearest.z[self._decisions]
            x = np.where(
                self.numeric.is_integer[self._decisions],
                x,
                near + budgets.RESTART_REACH * (x - near),
            )
        return self.numeric.with_decisions(np.full(len(self.numeric.size), np.nan), x)
