"""A fair plan at once, whatever the order of the sites. The searches only improve on it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...common.arrays import Bools, Floats, Ints
from .request import Request, site_marks
from .rules import Cover, Rules
from .run import Run

_TRIES = 4


def _given(request: Request, rules: Rules) -> Bools:
    """The required sites, and those of an earlier plan if there is room for them all."""
    both = rules.required | site_marks(request.options.start, request.size)[request.columns]
    return both if both.sum() <= (rules.count or 0) else rules.required.copy()


def quick_plan(request: Request, rules: Rules, run: Run, weights: Floats | None = None) -> Ints:
    """For ``weights``, each station is the best of a few by badly served zones, drawn at random.

    Without them it goes to the zone that waits longest (Gonzalez 1985).
    """
    times, opened = request.times, _given(request, rules)
    floor, dice = times.min(axis=0), np.random.default_rng(run.seed)
    routed = np.isfinite(floor)
    far = 2 * max(float(np.max(row, initial=0.0, where=np.isfinite(row))) for row in times[:50])
    far = max(far, 2 * float(floor[routed].max()), 1e-9)
    paid = np.minimum(times[opened].min(axis=0, initial=np.inf), far)
    for _ in range((rules.count or 0) - int(opened.sum())):
        run.check()
        excess = np.maximum(paid - floor, 0) * (1.0 if weights is None else weights)
        if not excess.sum() > 0:
            break
        if weights is None:
            site = times[:, np.where(excess > 0, paid, -1).argmax()].argmin()
        else:
            tried = times[:, dice.choice(len(paid), _TRIES, p=excess / excess.sum())].argmin(0)
            site = tried[(np.minimum(times[tried], paid) @ weights).argmin()]
        opened[site], paid = True, np.minimum(paid, times[site])
    return rules.filled(np.flatnonzero(opened), run)


def greedy_cover(request: Request, cover: Cover, rules: Rules, run: Run) -> Ints:
    """Each station goes where it covers the most of what is left."""
    reach, opened = sparse.csr_matrix(cover.reach), _given(request, rules)
    left = cover.weights * ~cover.reach[opened].any(axis=0)
    gains = reach @ left
    for _ in range((rules.count or 0) - int(opened.sum())):
        run.check()
        site = int(np.where(opened, -1, gains).argmax())
        won = np.flatnonzero(cover.reach[site] & (left > 0))
        if not len(won):
            break
        gains -= cover.reach[:, won] @ left[won]
        opened[site], left[won] = True, 0
    return rules.filled(np.flatnonzero(opened), run)
