"""A formulation of a game as a file for other people's solvers: AMPL's ``.nl``, or GAMS."""

import io
import json
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.mpec import Complementarity
from pyomo.opt import WriterFactory
from pyomo.repn.plugins.nl_writer import NLWriter
from pyomo.util.calc_var_value import calculate_variable_from_constraint

from ..common.errors import InputError, shown, suggestion
from ..common.files import check_writable
from ..game.data import Game
from ..nlp.models import root_of, set_values, variables_in
from ..nlp.mpec.pairs import active_conditions, pair_of
from ..players.calls import symbolic_numeric_of
from .block import working_copy
from .restrictions import FORMULATIONS
from .transformations.epec import multiplier_charge

KINDS = ("epec", "leader", "welfare")
#: GAMS takes 63 characters, and its writer and `_GamsNames` may add a few.
_LONGEST_NAME = 50
_OWNERS = re.compile(rf"^game\.(?:(?:{'|'.join(FORMULATIONS)})\.)?")
#: A model, its leaders' Vars by what they mean, and the cost of an EPEC's multipliers.
_Formulated = tuple[Any, dict[str, Any], Any]


def exported(
    game: Any, kind: str, path: Path, capacity: Any, firm: str | None, as_nlp: bool
) -> dict[Path, str]:
    """The files, starting at `capacity`. `as_nlp` is for solvers that know no complementarity."""
    if kind not in KINDS:
        raise InputError(f"--formulation is {shown(kind)}. {suggestion(kind, KINDS)}")
    if (kind == "leader") != (firm is not None):
        raise InputError("--formulation leader needs --firm, and the others take none.")
    if path.suffix.lower() not in (".nl", ".gms"):
        raise InputError(f"--out is {shown(str(path))}, but must end in .nl or .gms.")
    check_writable(path)
    formulate = _of_booking_game if isinstance(game, Game) else _of_players
    model, decisions, charge = formulate(game, kind, capacity, firm)
    for rival in decisions.values():
        if rival.fixed:  # as a constant it could not be changed in the file, nor read back
            rival.bounds, rival.fixed = (rival.value, rival.value), False
    if kind == "epec":  # many readers insist on an objective
        model.add_component(
            unique_component_name(model, "objective"), objective := pyo.Objective(expr=0)
        )
    if as_nlp:
        matches = _split_conditions(model)
        if kind == "epec":
            objective.expr = sum(row.body * var for row, var in matches) + charge
        for row, var in () if kind == "epec" else matches:  # a leader holds each product at 0
            row.parent_block().product = pyo.Constraint(expr=row.body * var <= 0)
    return (
        _as_nl(model, path) if path.suffix.lower() == ".nl" else {path: _as_gams(model, decisions)}
    )


def _of_booking_game(game: Game, kind: str, capacity: Any, firm: str | None) -> _Formulated:
    block = working_copy(game)
    block.load_point(capacity)
    model, options = root_of(block), {} if firm is None else {"firm": firm}
    pyo.TransformationFactory(f"mlfg.{kind}").apply_to(model, **options)
    decisions = {f"the capacity of {json.dumps(str(n))}": x for n, x in block.capacity.items()}
    return model, decisions, multiplier_charge(block.epec) if kind == "epec" else 0


def _of_players(model: Any, kind: str, point: Any, firm: str | None) -> _Formulated:
    from ..players import formulations

    if kind == "welfare":
        raise InputError(
            "Players have no welfare of their own. Use the formulation epec or leader."
        )
    numeric, charge = symbolic_numeric_of(model, "mlfg export"), 0
    set_values(numeric.values(numeric.with_point(numeric.filled(numeric.present()), point)))
    if kind == "epec":
        charge = formulations.Epec(numeric).charge
    else:
        formulations.add_leader(numeric, numeric.players.leader(firm))
    formulations.start_followers(numeric)
    return model, {json.dumps(var.name): var for var in numeric.players.decisions}, charge


def _split_conditions(model: Any) -> list[tuple[Any, Any]]:
    """Write ``0 ≤ a ⊥ b ≥ 0`` as ``a ≥ 0`` and a Var for b. Returns these two for each."""
    matches = []
    for condition in active_conditions(model):
        a, b = pair_of(condition)
        condition.slack = pyo.Var(domain=pyo.NonNegativeReals, initialize=max(pyo.value(b), 0))
        condition.slack_is = pyo.Constraint(expr=condition.slack == b)
        condition.sign = pyo.Constraint(expr=a >= 0)
        matches.append((condition.sign, condition.slack))
    for conditions in list(model.component_objects(Complementarity)):
        conditions.parent_block().reclassify_component_type(conditions, pyo.Block)
    return matches


def _name(component: Any) -> str:
    """Such as ``capacity[f1]``, on one line."""
    return " ".join(_OWNERS.sub("", component.name).split())


def _as_nl(model: Any, path: Path) -> dict[Path, str]:
    """The names go into a ``.col`` and a ``.row`` file beside it, as AMPL writes them."""
    text = io.StringIO()
    conditions = active_conditions(model)
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    for condition in conditions:  # the Vars that it adds have no start
        for row in condition.component_data_objects(pyo.Constraint):
            unset = [var for var in variables_in(row.body) if var.value is None]
            if row.equality and len(unset) == 1:
                calculate_variable_from_constraint(unset[0], row)
    written = NLWriter().write(
        model, text, scale_model=False, linear_presolve=False, export_defined_variables=False
    )
    names = {".col": written.variables, ".row": [*written.constraints, *written.objectives]}
    lists = {
        path.with_suffix(ending): "".join(_name(item) + "\n" for item in items)
        for ending, items in names.items()
    }
    return {path: text.getvalue(), **lists}


class _GamsNames:
    """Such as ``capacity_f1``. GAMS takes only plain letters, and ignores their case."""

    def __init__(self) -> None:
        self._given: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._given:
            plain = unicodedata.normalize("NFKD", _name(component)).encode("ascii", "ignore")
            name = stem = re.sub(r"[\W_]+", "_", plain.decode()).strip("_")[:_LONGEST_NAME]
            copies = 1
            while name.casefold() in self._taken:
                copies += 1
                name = f"{stem}__{copies}"
            self._taken.add(name.casefold())
            self._given[id(component)] = name
        return self._given[id(component)]


def _as_gams(model: Any, decisions: Mapping[str, Any]) -> str:
    """Pyomo's writer knows no complementarity, so its MODEL statement is replaced."""
    names, text = _GamsNames(), io.StringIO()
    capacities = {meaning: names(x) for meaning, x in decisions.items()}
    matches = _split_conditions(model)
    options = {"labeler": names, "mtype": "mpec" if matches else "nlp", "warmstart": True}
    WriterFactory("gams")(model, text, lambda capability: True, options)
    # What follows the SOLVE statement only serves Pyomo's own reader.
    body = re.split(r"(?m)(?<=GAMS_OBJECTIVE;\n)\s*Scalars", text.getvalue())[0]
    if matches:
        # A row that is matched with a positive variable must read F =g= 0, not 0 =l= F.
        body = re.sub(r"(?m)^(\w+_lo\.\.) 0(?:\.0)? =l= ([^;]*);", r"\1 \2=g= 0 ;", body)
        partners = {f"{names(row)}_lo": f".{names(var)}" for row, var in matches}
        equations = re.findall(r"(?m)^(\w+)\.\.", body)
        listed = ",\n\t".join(row + partners.get(row, "") for row in equations)
        body = body.replace("MODEL GAMS_MODEL /all/", f"MODEL GAMS_MODEL /\n\t{listed}\n/")
    legend = [f"* {name} is {meaning}" for meaning, name in capacities.items()]
    shown_levels = [f"DISPLAY {name}.l;" for name in capacities.values()]
    return "\n".join([*legend, body, "OPTION decimals = 8;", *shown_levels, ""])
