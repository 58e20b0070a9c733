"""Validates a matrix of judgements and turns it into B, in place and in one pass."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from app.core.arrays import Floats, Mask, peak
from app.core.interrupt import checkpoint
from app.core.judgements import DenseJudgements
from app.document import Index, Numbers
from app.errors import MOST_FAULTS, Fault, RefusalError, refuse_all
from app.report import Report
from app.schemas import scales
from app.schemas.entries import entry_fault, first_few, require_entries, show
from app.schemas.mirrors import RECIPROCAL, agree_as_logs, agree_as_ratios
from app.schemas.no_ratios import require_ratios
from app.schemas.options import ScaleOptions
from app.schemas.tiles import convert_exact_tiles, facing, write_skew


def read_matrix(numbers: Numbers, options: ScaleOptions, report: Report) -> DenseJudgements:
    """Overwrite a square matrix, or a stack of them, with its logarithms."""
    values, additive = numbers.values, options.scale == "additive"
    if not additive and options.reciprocity not in {"upper", "lower"}:
        require_ratios(numbers, report)
    if options.scale == "signed":
        scales.unsign(values)
    diagonal = _settle_diagonal(numbers, additive)
    if options.reciprocity == "any":
        sound = np.isfinite(values) if additive else (values > 0) & (values < np.inf)
        rule = "With reciprocity=any every entry must be given, and a ratio must be positive."
        require_entries(numbers, sound, rule)
        known = None
        if not additive:
            np.log(values, out=values)
    else:
        known = _Pass(numbers, options, report, diagonal).run()
    if options.reverse:
        values = values.swapaxes(-1, -2)
    return DenseJudgements(values, known, magnitude=peak(values) if additive else 1.0)


def warn_zeros(place: object, report: Report) -> None:
    report.warn(
        "zeros_as_missing",
        f"A 0 is no ratio, so pairs with 0 count as not compared; the first is at {place}.",
    )


def _settle_diagonal(numbers: Numbers, additive: bool) -> float | None:
    """Check the diagonal and fill it in. Return the number that was written there, if any."""
    diagonal, unit = np.einsum("...ii->...i", numbers.values), 0.0 if additive else 1.0
    if (diagonal == unit).all():
        return unit
    sound = np.isnan(diagonal) | (diagonal == 0) | (np.abs(diagonal - unit) <= RECIPROCAL)
    if not sound.all():
        rule = f"An item compared with itself is {unit:g}: write that, or leave it blank."
        if additive and (diagonal == 1).all():
            is_signed = (numbers.values < 0).any()
            rule += f" For ratios, {'use scale=signed' if is_signed else 'remove scale=additive'}."
        faults = [entry_fault(numbers, (*at, at[-1]), rule) for at in first_few(~sound)]
        raise refuse_all("invalid_entry", faults)
    written = diagonal[~np.isnan(diagonal)]
    diagonal[...] = unit
    return round(float(written.max())) if written.size else None


@dataclass(slots=True)
class _Pass:
    """Walks the tiles above the diagonal, each against its mirror."""

    numbers: Numbers
    options: ScaleOptions
    report: Report
    diagonal: float | None
    known: Mask | None = None
    invalid: list[Fault] = field(default_factory=list)
    clashing: list[Fault] = field(default_factory=list)
    unfilled: set[str] = field(default_factory=lambda: {"upper", "lower"})
    """The triangles that hold nothing but a template's 1, wherever the two sides clash."""

    def run(self) -> Mask | None:
        values = self.numbers.values
        inexact, has_preference = convert_exact_tiles(values, self.options.scale == "additive")
        if has_preference:
            self.unfilled.clear()
        for rows, columns in inexact:
            checkpoint()
            logs = self._reconcile(*facing(values, rows, columns), rows, columns)
            if len(self.invalid) >= MOST_FAULTS:
                break
            write_skew(values, rows, columns, logs)
        if self.invalid or self.clashing:
            raise self._refusal()
        if self.known is not None:
            np.einsum("...ii->...i", self.known)[...] = False
        return self.known

    def _reconcile(self, upper: Floats, lower: Floats, rows: slice, columns: slice) -> Floats:
        """Return a tile's logarithms where its two sides are not exact mirrors."""
        rule, additive = self.options.reciprocity, self.options.scale == "additive"
        own = np.ones(upper.shape[-2:], bool)
        if rows == columns:
            own = np.triu(own, 1)
        if rule in {"upper", "lower"}:
            (lower if rule == "upper" else upper)[...] = np.nan

        def index(at: Index, mirrored: bool = False) -> Index:
            i, j = rows.start + at[-2], columns.start + at[-1]
            return (*at[:-2], j, i) if mirrored else (*at[:-2], i, j)

        given = []
        for side, mirrored in (upper, False), (lower, True):
            bad = np.isinf(side) if additive else (side < 0) | (side == np.inf)
            if bad.any():
                tile = np.array([upper, lower])
                cure = scales.negative_rule(tile, self.options.scale, self.diagonal)
                for at in first_few(bad & own):
                    self.invalid.append(entry_fault(self.numbers, index(at, mirrored), cure))
            given.append(own & (np.isfinite(side) if additive else side > 0))
        missing = own & ~(given[0] | given[1])
        if missing.any():
            if self.known is None:
                self.known = np.ones(self.numbers.values.shape, bool)
            self.known[..., rows, columns] &= ~missing
            self.known[..., columns, rows] &= ~missing.swapaxes(-1, -2)
            if "zeros_as_missing" not in self.report.warnings:
                for at in first_few(missing & ((upper == 0) | (lower == 0))):
                    warn_zeros(self.numbers.locate(index(at, upper[at] != 0)), self.report)
                    break
        both = given[0] & given[1]
        if both.any():
            exact, rounded = (agree_as_logs if additive else agree_as_ratios)(upper, lower)
            self._judge(both & ~exact, rounded, upper, lower, index)
        for name, side, filled in ("upper", upper, given[0]), ("lower", lower, given[1]):
            if name in self.unfilled and (filled & (side != (0 if additive else 1))).any():
                self.unfilled.remove(name)
        if additive:
            one = np.where(given[0], upper, np.where(given[1], -lower, 0.0))
            return np.where(both, upper / 2 - lower / 2, one)
        # The larger entry is the judgement: rounding cost it fewer digits.
        from_upper = given[0] & ~(lower > upper)
        logs = np.log(np.where(from_upper, upper, np.where(given[1], lower, 1.0)))
        return np.where(from_upper, logs, -logs)

    def _judge(
        self,
        inexact: Mask,
        rounded: Mask,
        upper: Floats,
        lower: Floats,
        index: Callable[..., Index],
    ) -> None:
        """Record the pairs that clash, and warn of the first that was only rounded."""
        if not inexact.any():
            return
        additive, strict = self.options.scale == "additive", self.options.reciprocity == "strict"
        for at in first_few(inexact if strict else inexact & ~rounded):
            if len(self.clashing) >= MOST_FAULTS:
                break
            here, there = self.numbers.locate(index(at)), self.numbers.locate(index(at, True))
            one, other = float(upper[at]), float(lower[at])
            fits = [show(-x if additive else 1 / x) for x in (one, other)]
            detail = (
                f"{here} is {show(one)} and {there} is {show(other)}, which are not "
                f"{'opposites' if additive else 'reciprocals'}. Set {there} to {fits[0]}, or "
                f"{here} to {fits[1]}."
            )
            if rounded[at]:
                detail += " Without reciprocity=strict, this counts as rounding."
            self.clashing += [Fault(here, detail), Fault(there, detail)]
        if not self.clashing and "rounded_reciprocals" not in self.report.warnings:
            at = next(first_few(inexact))
            self.report.warn(
                "rounded_reciprocals",
                f"Some pairs mirror only roughly, such as {show(upper[at])} at "
                f"{self.numbers.locate(index(at))} and {show(lower[at])} opposite. "
                f"{'Their mean' if additive else 'The larger entry'} was taken as the judgement.",
            )

    def _refusal(self) -> RefusalError:
        if self.invalid:
            return refuse_all("invalid_entry", self.invalid)
        refusal = refuse_all("not_reciprocal", self.clashing)
        if len(self.unfilled) == 1:
            (blank,) = self.unfilled
            filled = "upper" if blank == "lower" else "lower"
            refusal.detail += (
                f" The {blank} triangle looks unfilled: reciprocity={filled} reads the other alone."
            )
        return refusal
