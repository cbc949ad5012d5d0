"""The methods of a comparison: built in, a user's callable, or ``module:function``."""

import copy
import inspect
import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError, shown
from ..game.data import Game
from ..heuristics.methods import METHODS, BuiltIn
from ..heuristics.outcome import Outcome
from ..io import library
from ..io.builders import imported
from ..io.instances import load
from ..workers.budgets import WARM_UP_SECONDS
from ..workers.executors import execute
from ..workers.sandbox import Parcel, Report, packed
from .fingerprints import Fingerprint, digest, fingerprint, package_digest
from .subjects import cleaned

UNKNOWN, BUILT_IN = "source unknown", "as built in"
Method = Callable[..., Outcome]
Methods = Iterable[str | Method] | Mapping[str, str | Method]


def resolved(given: Methods, solver: str) -> dict[str, Method]:
    """The methods by the names under which they are listed."""
    pairs = given.items() if isinstance(given, Mapping) else ((None, m) for m in _as_list(given))
    methods: dict[str, Method] = {}
    for name, method in pairs:
        name = str(
            name
            or (
                method
                if isinstance(method, str)
                else getattr(method, "__name__", type(method).__name__)
            )
        )
        if name in methods:
            raise InputError(
                f"The method {shown(name)} is listed twice. Name each once, or pass a dict of "
                "names."
            )
        methods[name] = _resolved(method, solver)
    return methods


def _as_list(given: Any) -> list[Any]:
    if isinstance(given, str):
        return [name.strip() for name in given.split(",") if name.strip()]
    return [given] if callable(given) else list(given)


def _resolved(method: Any, solver: str) -> Method:
    if isinstance(method, str):
        module, colon, _ = method.partition(":")
        if not colon or module in METHODS or "-" in module:
            return BuiltIn(method, solver)
        method = imported(method, "method")
    if not callable(method):
        raise InputError(
            f"The method {shown(method)} is not callable. Pass method(game, start, *, time_limit, "
            "seed)."
        )
    return method  # type: ignore[no-any-return]


class Identity(NamedTuple):
    """What the manifest says of a method, and what a process must have to run it."""

    named: str
    code: str
    #: Why a change to it could go unnoticed; empty if none could, as far as code and values go.
    doubt: str = ""


@dataclass(frozen=True)
class _Probe:
    method: Method

    def check(self) -> None:
        """Any process may look at a method."""

    def __call__(self) -> Fingerprint:
        return fingerprint(self.method)


def identities(methods: Mapping[str, Method]) -> dict[str, Identity]:
    """Users' methods are looked at as a run will find them: in a new process.

    That is done twice, since what a module sets on import may differ from one time to the next.
    """
    own = [name for name, method in methods.items() if not isinstance(method, BuiltIn)]
    probes = [packed(_Probe(methods[name]), WARM_UP_SECONDS, package_digest) for name in own]
    reports = dict(execute(probes * 2, 1, None))
    found = {}
    for name, method in methods.items():
        if isinstance(method, BuiltIn):
            found[name] = Identity(f"{method.name} {BUILT_IN} {package_digest()}", "")
        else:
            found[name] = _identity(*(reports[own.index(name) + k * len(own)] for k in range(2)))
    return found


def _identity(first: Report, second: Report) -> Identity:
    if first.kind != "done" or second.kind != "done":  # its runs will say what fails
        return Identity(UNKNOWN, "", "it could not be loaded in a new process")
    a, b = first.value, second.value
    code = a.code if a.code == b.code else ""
    if a.whole != b.whole:
        return Identity(
            f"code {code}" if code else UNKNOWN, code, "its values differ with each import"
        )
    doubt = f"it holds {', '.join(a.opaque)}, which cannot be looked into" if a.opaque else ""
    return Identity(f"code and values {a.whole}", code, doubt)


def as_first_released(method: Method) -> str:
    """What a manifest of release 0.1.0 says of a method."""
    if isinstance(method, BuiltIn):
        return method.name
    try:
        return digest(inspect.getsource(method))
    except (OSError, TypeError):
        return UNKNOWN


@cache
def _warm_up(solver: str, with_players: bool) -> None:
    """The same for all built-in methods, so that a run does not depend on those before it."""
    package_digest()
    game = load(library.paths()["local-only"])
    for name in ("gauss-seidel", "open-loop"):
        BuiltIn(name, solver, max_iterations=1)(game, {"f1": 0, "f2": 1})
    if with_players:
        BuiltIn("best-response", max_iterations=1)(library.players("harker"), None)


@dataclass(frozen=True)
class RunTask:
    """One method on one game from one start."""

    method: Method
    #: A `Game`, or a model of players.
    game: Any
    start: dict[str, float]
    time_limit: float
    seed: int
    #: The digests of this package and of a user's code, as the manifest has them.
    package: str
    code: str

    def parcel(self, seconds: float | None) -> Parcel:
        if isinstance(self.method, BuiltIn):
            return packed(
                self,
                seconds,
                partial(_warm_up, self.method.solver, not isinstance(self.game, Game)),
                imports_user_code=not isinstance(self.game, Game),
            )
        return packed(self, seconds, package_digest)

    def check(self) -> str | None:
        if package_digest() != self.package:
            return "another version of pyomo-mlfg, Pyomo or casadi"
        if self.code and fingerprint(self.method).code != self.code:
            return "other code for it"
        return None

    def __call__(self) -> Outcome:
        """The method's outcome, checked and in plain types."""
        random.seed(self.seed)  # for a method that draws from the global generators
        np.random.seed(self.seed)
        # A method may transform a model, which is needed as it was to read the point.
        given = self.game if isinstance(self.game, Game) else copy.deepcopy(self.game)
        outcome = self.method(given, dict(self.start), time_limit=self.time_limit, seed=self.seed)
        if not isinstance(outcome, Outcome):
            raise InputError(f"the method returned {shown(outcome)}, not an mlfg.Outcome")
        failed = outcome.status == "error" and not outcome.capacity
        return Outcome(
            {} if failed else cleaned(self.game, outcome.capacity),
            outcome.status,
            int(outcome.iterations),
            int(outcome.nlp_solves),
            [cleaned(self.game, point) for point in outcome.path]
            if isinstance(self.game, Game) and len(self.game.firms) == 2
            else (),
            str(outcome.message),
        )
