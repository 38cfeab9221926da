"""What an alternative does, how sure that is, and whether it survives the checks, in sentences."""

from collections.abc import Iterator

from dessim.core.words import listed
from dessim.report.views.view import View
from dessim.report.words import day, number, percent, rough_number, rough_percent, year_list
from dessim.study.analysis.findings.change import Change
from dessim.study.analysis.findings.effects import UNFINISHED, Comparison, Effect, UnderCheck
from dessim.study.analysis.findings.verdicts import Verdicts
from dessim.study.provenance import AlternativesFacts

MOST_PARAGRAPHS = 3  # of cases
_MOST_IN_FULL = 12  # alternatives that the user named, outside the terminal


class EffectWords:
    def __init__(self, view: View, comparison: Comparison) -> None:
        self._view, self._label, self._comparison = view, view.label, comparison
        self._is_date = view.outcomes[view.key].dtype.is_temporal()

    def sentences(self) -> Iterator[str]:
        effects = self._comparison.effects
        are_named = isinstance(self._view.provenance.design, AlternativesFacts)
        is_full = are_named and not self._view.is_brief
        if len(effects) <= (_MOST_IN_FULL if is_full else MOST_PARAGRAPHS):
            yield from map(self.paragraph, effects.values())
            return
        ranked = self._comparison.from_worst()
        extremes = ("Earliest", "Latest") if self._is_date else ("Fewest", "Most")
        for extreme, effect in zip(extremes, (ranked[0], ranked[-1]), strict=True):
            yield f"{extreme} {self._label} of the {len(ranked):,} cases: {self.paragraph(effect)}"

    def paragraph(self, effect: Effect) -> str:
        change, parts = effect.change, [self._effect(effect)]
        if change.is_shaky:
            parts.append(
                f"Only {change.differing} of {change.pairs} replicates differ at all, so it is "
                "less sure than its interval says."
            )
        if together := effect.hidden_loss:
            parts.append(
                f"But {self._label} and young still in the water together fall by "
                f"{rough_percent(-(together.percent or 0))}."
            )
        for more in (self._water, self._years, self._year_types):
            parts += more(effect)
        # The range under the checks is in the first sentence, and the verdict names any that fail.
        if not self._view.is_brief or any(under.verdict != "holds" for under in effect.tried):
            parts += self._under_checks(effect)
        return " ".join([*parts, *self._verdict(effect)])

    def under_checks(self, effect: Effect) -> str:
        """What becomes of a case's effect and of its verdict."""
        if not effect.checks:
            return ""
        return " ".join([f"“{effect.name}”:", *self._under_checks(effect), *self._verdict(effect)])

    def reversals(self, only: str | None = None) -> Iterator[str]:
        """Of any alternative, or `only` of one."""
        when = self._view.when
        if reversal := self._comparison.reversal(only):
            effect, under, others = reversal
            more = f" A check also reverses {others:,} more of the alternatives." if others else ""
            yield (
                f"The answer depends on an assumption: “{effect.name}” {self._does(effect.change)} "
                f"as modelled, but {self._does(under.change)} {when(under.check)}.{more}"
            )
        if overtaking := self._comparison.overtaking(only):
            effect, under = overtaking
            opening = "So does the ranking" if reversal else "The ranking depends on an assumption"
            yield (
                f"{opening}: “{effect.name}” leaves more {self._label} than "
                f"“{under.overtaken_by}” as modelled, but fewer {when(under.check)}."
            )

    def _effect(self, effect: Effect) -> str:
        view, change, name = self._view, effect.change, f"“{effect.name}”"
        if change.is_nil:
            has_pairs = view.varies and change.pairs > 1
            in_any = f" in any of {change.pairs} replicates" if has_pairs else ""
            return f"{name} {self._does(change)}{in_any}."
        years = len(effect.by_year)
        over = f" over the {years} {view.year_word}s" if years > 1 else ""
        level, ranges = self._level(change), self._ranges(effect)
        if not change.is_clear:
            return (
                f"{name} has no clear effect on {self._label}{over}: on average there is "
                f"{self._change(change)}{ranges}, "
                "which chance alone could explain."
            )
        if over and change.readable_percent is None:  # or the number would read as a total
            over = f", on average{over}"
        if effect.cause == UNFINISHED:
            young = abs(effect.more_unfinished)
            fewer, more = ("fewer", "more") if change.is_loss else ("more", "fewer")
            return (
                f"{name} has {self._size(change)} {fewer} {self._label} when the season ends{over}"
                f"{ranges}, mostly because {self._rough(young, young / 20)} {more} young "
                "are still in the water then. A longer season may give quite another answer."
            )
        cause = f", {view.model.cause(effect.cause, change.is_loss)}" if effect.cause else ""
        return f"{name} {self._does(change)}{level}{over}{ranges}{cause}."

    def _does(self, change: Change) -> str:
        if change.is_nil:
            return f"makes no difference to {self._label}"
        if not change.is_clear:
            return f"has no clear effect on {self._label}"
        if self._is_date:
            return f"makes {self._label} {self._days(change)}"
        if change.is_loss:
            of = "" if change.readable_percent is None else " of"
            return f"costs {self._size(change)}{of} {self._label}"
        return f"raises {self._label} by {self._size(change)}"

    def _change(self, change: Change) -> str:
        if not change.difference:
            return "no change"
        if self._is_date:
            return f"a shift to {self._days(change)}"
        unit = f" {self._label}" if change.readable_percent is None else ""
        return f"a {'loss' if change.is_loss else 'gain'} of {self._size(change)}{unit}"

    def _days(self, change: Change) -> str:
        return f"{self._size(change)} days {'earlier' if change.is_loss else 'later'}"

    def _size(self, change: Change) -> str:
        if change.readable_percent is None:
            return self._rough(abs(change.difference or 0), _half_width(change))
        size = abs(change.readable_percent)
        if self._view.varies:
            return rough_percent(size)
        return "under 0.1%" if 0 < size < 0.05 else f"{percent(size)}%"

    def _rough(self, value: float, doubt: float | None) -> str:
        is_whole = self._view.is_count(self._view.key) and abs(value) >= 1
        return rough_number(round(value) if is_whole else value, doubt)

    def _level(self, change: Change) -> str:
        """A large gain is given as a number, and then with what it comes to."""
        if change.readable_percent is not None or change.is_loss or self._is_date:
            return ""
        return f", to {self._rough(change.mean or 0, _half_width(change))}"

    def _ranges(self, effect: Effect) -> str:
        change = effect.change
        parts = [self._spread(change)] if self._view.varies else []
        if effect.range_under_checks and change.readable_percent is not None:
            parts.append(f"{_between(*effect.range_under_checks, change)} under the checks")
        return f" ({'; '.join(filter(None, parts))})" if any(parts) else ""

    def _spread(self, change: Change) -> str:
        view = self._view
        if change.low is None or change.high is None:
            return ""
        if change.readable_percent is None:
            low, high = (
                self._rough(end, change.high - change.low) for end in (change.low, change.high)
            )
            return f"95% interval of the change: {low} to {high}"
        has_spread = view.provenance.uncertainty or view.provenance.as_of
        if not has_spread or change.percent_p05 is None or change.percent_p95 is None:
            ends = _between(change.percent_low or 0, change.percent_high or 0, change)
            return f"95% interval: {ends}"
        ends = _between(change.percent_p05, change.percent_p95, change)
        return f"{ends}{' in' if change.spread_is_nine_in_ten else ','} {view.spread_name(change)}"

    def _water(self, effect: Effect) -> Iterator[str]:
        view = self._view
        if short := view.findings.shortfalls.get(effect.case):
            made, asked = (f"{round(count, 1):g}" for count in (short.made, short.asked))
            if not short.asks_alike:
                year = f"in {short.year_of_fewest}" if short.year_of_fewest else "in some runs"
                yield (
                    f"It does not always make the releases asked for: {year}, as few as "
                    f"{short.fewest} of {asked}."
                )
            elif short.fewest == short.made:
                yield f"It makes only {made} of the {asked} releases asked for."
            else:
                year = f" in {short.year_of_fewest}" if short.year_of_fewest else " in some runs"
                yield (
                    f"It does not always make the {asked} releases asked for: {made} on average, "
                    f"and as few as {short.fewest}{year}."
                )
        if years := view.findings.without_releases.get(effect.case):
            yield f"It makes no releases in {view.years_or_types(years)}."
        if gap := view.findings.other_volumes.get(effect.case):
            yield (
                "Its season has a record or a span of its own, with "
                f"{view.units.text(abs(gap), 'm³')} "
                f"{'more' if gap > 0 else 'less'} water than the baseline's."
            )

    def _years(self, effect: Effect) -> Iterator[str]:
        view, years = self._view, effect.years_from_worst
        if len(view.years) > 1 and any(effect.by_year[year].percent for year in years):
            yield self._year_by_year(effect, years)
        if len(view.years) > 1 and view.findings.barren:
            yield f"The baseline has no {self._label} in {year_list(view.findings.barren)}."

    def _year_by_year(self, effect: Effect, years: list[int]) -> str:
        word, limit = self._view.year_word, self._view.provenance.rule.max_loss_percent
        worst, best = effect.by_year[years[0]], effect.by_year[years[-1]]
        if len(years) == 1:
            return f"In {years[0]} there is {self._change(worst)}."
        over = len(effect.years_over)
        count = f"It loses more than {limit:g}% in {over or 'none'} of the {len(years)} {word}s"
        if len(years) < len(effect.by_year):
            count += " that can be judged"
        if worst.percent == best.percent:
            return f"{count}, and the change is the same in each."
        if self._view.is_brief:
            return f"{count}; the worst is {years[0]}, with {self._change(worst)}."
        return (
            f"{count}. In the worst, {years[0]}, there is {self._change(worst)}; in the best, "
            f"{years[-1]}, {self._change(best)}."
        )

    def _verdict(self, effect: Effect) -> Iterator[str]:
        view, safety = self._view, self._view.findings.safety
        if effect.case in view.findings.in_the_past and view.provenance.as_of:
            yield (
                f"It changes the river before {day(view.provenance.as_of)}, so it is too late for "
                "it."
            )
            return
        if safety is None or not safety.overall.usable:
            return
        verdicts = safety.overall
        if effect.case not in verdicts.safe:
            yield f"It is {not_safe(view, verdicts, effect.case)}{self._safe_types(effect)}."
            if len(view.years) > 1 and not is_harmful(view, verdicts, effect.case):
                years = [year for year in safety.years_not_safe(effect.case) if year]
                yield f"The doubt lies in {year_list(years)}."
        elif effect.case in safety.harms_young:
            yield f"As modelled it is safe, but only in the {view.year_word}s that can be judged."
        elif failing := verdicts.unsafe_under(effect.case):
            yield (
                "It is safe as modelled, but is not shown to be "
                f"{listed(map(view.when, failing), 'or')}."
            )
        elif verdicts.tried_under(effect.case):
            yield "It is safe, as modelled and under every check tried."
        else:
            yield "It is safe."
        if effect.case in verdicts.safe and (types := safety.types_not_safe(effect.case)):
            yield f"But it is not shown to be safe in {listed(types, 'or')} years taken alone."
        if effect.case in view.findings.safe_before_onset:
            yield view.model.before_onset("It")

    def _safe_types(self, effect: Effect) -> str:
        assert self._view.findings.safety
        types = self._view.findings.safety.by_year_type
        safe = {name: found for name, found in types.items() if effect.case in found.safe}
        if not safe:
            return ""
        text = f" overall. As modelled it is safe in {listed(safe)} years"
        doubted = [name for name, found in safe.items() if found.unsafe_under(effect.case)]
        return (
            f"{text}, though not under every check in {listed(doubted)} years" if doubted else text
        )

    def _year_types(self, effect: Effect) -> Iterator[str]:
        known = {name: c for name, c in effect.by_year_type.items() if c.percent is not None}
        if len({change.percent for change in known.values()}) <= 1:
            return
        if self._view.is_brief:
            sizes = (f"{name} {change.percent:+z,.0f}%" for name, change in known.items())
            yield f"By type: {', '.join(sizes)}."
        else:
            parts = (f"{self._change(change)} in {name} years" for name, change in known.items())
            yield f"By type, there is {listed(parts)}."

    def _under_checks(self, effect: Effect) -> Iterator[str]:
        if differing := [under for under in effect.tried if under.verdict != "holds"]:
            lead = "That does not survive every check:"
            lead = lead if effect.change.is_clear else "But under checks"
            yield f"{lead} there is {listed(map(self._under_a_check, differing))}."
        elif effect.tried:
            yield self._agreement(effect)
        view, tried = self._view, {under.check for under in effect.tried}
        if worst := effect.year_made_worse(view.provenance.rule.max_loss_percent):
            # The numbers matter: a check can leave the baseline itself with next to none.
            before, after = (number(n or 0) for n in (worst.change.baseline, worst.change.mean))
            yield (
                f"A single {view.year_word} can fare worse: in {worst.year} there is "
                f"{self._change(worst.change)} {view.when(worst.check, year=worst.year)} "
                f"(mean {self._label} fall from {before} to {after})."
            )
        verdicts = view.findings.safety.overall if view.findings.safety else None
        by_reason: dict[str, list[str]] = {}
        for check in (check for check in view.provenance.checks if check not in tried):
            by_reason.setdefault(view.why_untried(check, verdicts), []).append(f"“{check}”")
        for reason, names in by_reason.items():
            yield f"It is untried under {listed(names)}{reason}."

    def _under_a_check(self, under: UnderCheck) -> str:
        found = "no clear effect" if under.verdict == "fades" else self._change(under.change)
        if under.verdict == "appears":
            found = found.replace("a ", "a clear ", 1)
        return f"{found} {self._view.when(under.check)}"

    def _agreement(self, effect: Effect) -> str:
        if not effect.change.is_clear:
            over = f" over the {self._view.year_word}s together" if len(effect.by_year) > 1 else ""
            return f"No check shows a clear effect{over} either."
        if self._is_date:
            return "It moves the same way under every check tried."
        text = f"It is {'harmful' if effect.change.is_loss else 'a gain'} under every check tried"
        if effect.change.percent is None:
            return f"{text}."
        quoted = [
            f"{words} {rough_percent(abs(under.change.percent or 0))} "
            f"{self._view.when(under.check)}"
            for words, under in (
                ("only", effect.notably_least),
                ("as much as", effect.notably_most),
            )
            if under
        ]
        quoted = [words.replace("only under", "under") for words in quoted]
        return f"{text}, though {listed(quoted)}." if quoted else f"{text}."


def _half_width(change: Change) -> float | None:
    return None if change.high is None else change.high - (change.difference or 0)


def is_harmful(view: View, verdicts: Verdicts, case: int) -> bool:
    """A mean loss under the limit may still have an interval that reaches past it."""
    is_over = (verdicts.losses.get(case) or 0) >= view.provenance.rule.max_loss_percent
    cut_short = view.findings.cut_short  # then a longer season may make the loss good
    return is_over and not (cut_short and case in cut_short.cases)


def not_safe(view: View, verdicts: Verdicts, case: int) -> str:
    return "not safe" if is_harmful(view, verdicts, case) else "not shown to be safe"


def _between(least: float, most: float, change: Change) -> str:
    """Two percentages. They are bare sizes only if both lie on the side of a clear change."""
    low, high = round(least), round(most)
    if least < 0 < most:
        return f"from a loss of {rough_percent(-least)} to a gain of {rough_percent(most)}"
    small, large = sorted((abs(low), abs(high)))
    sizes = f"{small:,}–{large:,}%" if small != large else rough_percent(max(abs(least), abs(most)))
    is_loss = least < 0
    if not (least or most) or (change.is_clear and is_loss == change.is_loss):
        return sizes
    return f"a {'loss' if is_loss else 'gain'} of {sizes}"
