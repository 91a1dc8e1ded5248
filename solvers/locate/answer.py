"""From a model's answer to a rechecked ``Plan``, with the next-best plans behind it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Ints
from ...common.errors import FireCoverError, TooLargeError
from ...common.text import tr
from ..plan import PROOF_GAP, Plan, Shares, relative_gap
from ..programs import Program, save_program
from .request import Request
from .rules import NoPlanError, Quota, Rules, marked
from .run import Run

MOST_SAVED_PAIRS = 3_000_000


@dataclass(frozen=True, eq=False)
class Answer:
    """One plan, in the request's numbering of the sites."""

    sites: Ints
    rules: Rules
    """All that it is meant to obey."""
    objective: float
    """Worked out afresh from the travel times."""
    bound: float
    rank: tuple[float, ...]
    """Orders plans, best first."""
    notes: tuple[str, ...] = ()
    settled: bool = True
    """The stages that come before the objective were proven."""
    maximised: bool = False
    shares: Shares | None = None
    remarks: tuple[str, ...] = ()
    steps: tuple[Plan, ...] = ()
    loose: bool = False
    """The bound is that of a simpler model, so a longer search would not close the gap."""
    cost: float = math.nan


def to_plan(answer: Answer, request: Request, method: str) -> Plan:
    """Recheck the answer against its rules and its bound."""
    objective, bound = float(answer.objective), float(answer.bound)
    gap = relative_gap(objective, bound)
    crossed = bound < objective if answer.maximised else bound > objective
    if not answer.rules.admits(answer.sites) or (crossed and gap > PROOF_GAP):
        raise FireCoverError(
            tr(
                "The plan that was found failed its final check, so it was not written. This is a "
                "fault in Fire Cover: please report it. Another seed or solver may get round it."
            )
        )
    shares = answer.shares
    return Plan(
        sites=tuple(np.sort(request.columns[answer.sites]).tolist()),
        objective=objective,
        bound=objective if crossed or gap < 1e-12 else bound,
        status="optimal" if gap <= PROOF_GAP and answer.settled else "feasible",
        method=method,
        notes=answer.notes,
        remarks=answer.remarks,
        steps=answer.steps,
        cost=answer.cost,
        shares=shares and replace(shares, site=request.columns[shares.site]),
    )


def best_plans(
    request: Request,
    rules: Rules,
    run: Run,
    solve: Callable[[Rules, Run, bool], Answer],
    method: str = "best",
) -> Plan:
    """Solve, then again for each next-best plan with the earlier ones ruled out.

    ``solve`` is told whether its plan is the first. A later plan's bound holds for the plans that
    differ enough from those before it.
    """
    wanted, notes = request.options.alternatives, []
    answers = [solve(rules, run.share(0.5 if wanted else 1.0), True)]
    while len(answers) <= wanted:
        try:
            if run.expired():
                raise NoPlanError(proven=False)
            rules = unlike(answers[-1].sites, rules, request.options.differ_by)
            answers.append(solve(rules, run.share(1 / (wanted + 1 - len(answers))), False))
        except NoPlanError as error:
            notes.append(fewer_plans_note(len(answers) - 1, wanted, error.proven))
            break
    first = answers[0]
    answers.sort(key=lambda answer: rounded(answer.rank))
    if answers[0] is not first:
        loosest = max if first.maximised else min
        bound = loosest(first.bound, answers[0].objective)
        answers[0] = replace(answers[0], bound=bound, settled=first.settled)
    best, *others = (to_plan(answer, request, method) for answer in answers)
    if best.status != "optimal" and method == "best":
        notes.append(_unproven_note(answers[0], run))
    run.progress.step(1.0)
    return replace(best, notes=(*best.notes, *notes), alternatives=tuple(others))


def _unproven_note(answer: Answer, run: Run) -> str:
    if answer.loose:
        return tr(
            "This plan is not proven best. Its bound leaves out that busy stations are out more "
            "often, and that a call may wait for one, so the gap overstates what is left to gain."
        )
    if answer.settled and run.left > 0.6 * run.seconds:
        return tr(
            "This plan is not proven best. With fewer sites or zones its gap would be narrower."
        )
    if answer.settled:
        return tr("This plan was not proven best in time. A longer search would narrow its gap.")
    return tr(
        "It was not proven in time that no plan leaves less demand unreached or beyond its limit. "
        "The gap compares its time with plans that leave no more. A longer search would settle it."
    )


def rounded(rank: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(float(f"{figure:.11g}") for figure in rank)


def unlike(sites: Ints, rules: Rules, differ_by: int) -> Rules:
    """The rules, and that a plan gives up so many of these sites."""
    if len(sites) - int(rules.required.sum()) < differ_by:
        raise NoPlanError(proven=True)
    quota = Quota(marked(sites, len(rules.required)), len(sites) - differ_by)
    return replace(rules, quotas=(*rules.quotas, quota))


def fewer_plans_note(found: int, wanted: int, proven: bool) -> str:
    if proven:
        text = tr("There are only {found} of the {wanted} next-best plans asked for.")
    else:
        text = tr("Time ran out after {found} of the {wanted} next-best plans asked for.")
    return text.format(found=found, wanted=wanted)


def save_if_asked(
    request: Request, run: Run, pairs: int, build: Callable[[], Program], meaning: str
) -> None:
    """Write the whole program, in which ``site_k`` is the k-th allowed site."""
    path = request.options.save_program
    if not path:
        return
    if pairs > MOST_SAVED_PAIRS:
        raise TooLargeError(
            tr(
                "The whole program has {pairs:,} pairs of zone and site, and at most {most:,} can "
                "be saved. Use fewer sites, or do not save it."
            ).format(pairs=pairs, most=MOST_SAVED_PAIRS)
        )
    sites = (f"site_{k} is {request.site_names(np.array([k]))}" for k in range(len(request.times)))
    save_program(build(), path, comments=[meaning, *sites], progress=run.progress)
