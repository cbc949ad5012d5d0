"""A leader's local best response: by Newton's steps if its profit is smooth, and else in boxes."""

import math
from contextlib import suppress

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import unreported
from . import budgets
from .regions import highest
from .spans import Found, Group, Spans


class Nearby:
    """It remembers how far the leader has last moved, and looks about as far the next time."""

    def __init__(self, spans: Spans) -> None:
        self.spans, self.game = spans, spans.game
        self._radius, self._trust = budgets.FIRST_RADIUS, budgets.FIRST_TRUST
        #: Whether Newton's steps have last failed, as they do where the profit jumps.
        self.is_rough = False

    def suits_newton(self, group: Group) -> bool:
        """In a small game, a box is as quick, and exact."""
        numeric = self.game.numeric
        is_small = numeric.layout.counts.first <= budgets.MOST_INTERPRETED_PAIRS
        return not (is_small or self.game.jump or numeric.is_integer[group.own].any())

    def by_boxes(self, x: Array, group: Group, size: float, most_with_picks: float) -> Found:
        """The best in a box around x. The box moves on, and grows, while that lies on its edge."""
        first, radius, start = x, max(self._radius, self.game.jump), math.nan
        found, pairs = Found(x, -math.inf, -math.inf), np.diff(self.game.system.blocks.pairs)
        cheap = budgets.CHEAP_CELLS * budgets.CHEAP_PAIRS / pairs.max(initial=budgets.CHEAP_PAIRS)
        with suppress(Unresolved), unreported():
            for _ in range(budgets.MOST_BOXES):
                span = self.spans.around(x, group.own, radius)
                found = self.spans.precisely(span, group, size, most_with_picks)
                start = found.start if math.isnan(start) else start
                reach = np.where(span.domain.is_integer, max(radius, 1), radius)
                is_inside = (abs(found.x - x)[group.own] < 0.999 * reach).all()
                if found.is_timed_out or (is_inside and math.isfinite(found.value)):
                    break
                x = found.x
                if found.cells <= budgets.FEW_LOCAL_CELLS * len(group.blocks) + cheap:
                    radius *= budgets.WIDENING
                if radius > budgets.FAR_BOUND:
                    break
        move = float(abs(found.x - first).max())
        self._radius = min(max(2 * move, budgets.LEAST_RADIUS), budgets.FIRST_RADIUS)
        return found._replace(start=start)

    def by_newton(self, x: Array, group: Group) -> tuple[Array, float]:
        """Steps to the peak of the present cells' quadratic, within a trust region; and the gain.

        It sets `is_rough` unless the profit was as smooth as that model of it.
        """
        form, gain, self.is_rough = self.spans.form_at(x, group), 0.0, True
        for _ in range(budgets.NEWTON_STEPS):
            span = self.spans.around(x, group.own, self._trust)
            region = next(self.spans.regions(span), None)
            if region is None or form is None or not self.spans.is_feasible(span):
                return x, gain
            _, peak, _ = highest(form, region, self.game.run)
            peak[:-1] = peak[:-1].clip(span.domain.low, span.domain.high)
            before = span.present @ form @ span.present
            foreseen, step = peak @ form @ peak - before, float(abs(peak - span.present).max())
            if not foreseen > budgets.NEWTON_SHARE * gain or step <= budgets.NARROWEST:
                break
            there = self.spans.form_at(span.x_at(peak), group)
            made = -math.inf if there is None else peak @ there @ peak - before
            if made > 0:
                x, form, gain = span.x_at(peak), there, gain + made
            if made < foreseen / 4:
                self._trust = max(step / 3, budgets.LEAST_RADIUS)
                if step <= budgets.LEAST_RADIUS:
                    return x, gain
            elif step > 0.999 * self._trust:
                self._trust *= 2
            elif abs(made - foreseen) < foreseen / 2:
                break
        self.is_rough = not gain > 0
        return x, gain
