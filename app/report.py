"""What a request assumed or adjusted on its way to an answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from app.errors import RefusalError

WarningCode = Literal[
    "rounded_reciprocals",
    "zeros_as_missing",
    "conflicting_repeats",
    "self_comparisons",
    "similar_labels",
    "ignored_cells",
    "assumed_encoding",
    "assumed_labels",
    "assumed_columns",
    "doubtful_scale",
    "pooled_judges",
    "judge_confidence",
    "symmetrized",
    "ill_conditioned",
    "underflow",
    "overflow",
    "partial_diagnosis",
    "estimated_diagnosis",
    "no_repair",
    "uneven_leaves",
    "childless_criterion",
    "assumed_placing",
    "unplaced_tables",
    "hidden_cells",
    "single_judge",
    "mean_judge",
    "excluded_judges",
    "discounted_judges",
    "partial_consensus",
    "ignored_support",
    "sigma_mismatch",
    "additive_ratio",
    "repair_reverses",
    "repair_changes_leader",
    "failed_problems",
]


_LONGEST_DETAIL = 2000


@dataclass(slots=True)
class Reading:
    """How the tables of a request were read."""

    sentences: list[str] = field(default_factory=list)
    options: list[tuple[str, str]] = field(default_factory=list)
    """The options that would read the judgements the same way again."""
    shared: dict[str, set[str | None]] = field(default_factory=dict)
    """The options that hold for every file of a form, with the value that each file needs."""

    def needs(self, option: str, value: str | None) -> None:
        """Note the value of `encoding` or `decimal` that suits one file; None if no value does."""
        self.shared.setdefault(option, set()).add(value)

    def all_options(self) -> list[tuple[str, str]]:
        agreed = {name: values for name, values in self.shared.items() if len(values) == 1}
        return self.options + [(name, value) for name, (value,) in agreed.items() if value]


@dataclass(slots=True)
class Report:
    warnings: dict[WarningCode, str] = field(default_factory=dict)
    factor_cache: Literal["hit", "miss"] | None = None
    created: bool = False
    """Whether the request stored something new."""
    doubts: dict[WarningCode, str] = field(default_factory=dict)
    """What was found by the warnings that could change the winner. A summary opens with these."""
    reading: Reading = field(default_factory=Reading)

    def warn(self, code: WarningCode, detail: str) -> None:
        """Add a warning. The first of each code speaks for the rest."""
        self.warnings.setdefault(code, detail)

    def add(self, code: WarningCode, detail: str) -> None:
        """Add a warning that must be seen even if there is one of this code already."""
        so_far = self.warnings.get(code, "")
        if detail not in so_far and len(so_far) < _LONGEST_DETAIL:
            self.warnings[code] = f"{so_far} {detail}".lstrip()

    def doubt(self, code: WarningCode, finding: str, cure: str) -> None:
        """Warn of a guess about the input which, if it is wrong, could change the winner."""
        if code not in self.doubts:
            self.doubts[code] = finding
            self.warnings[code] = f"{finding} {cure} {self.warnings.get(code, '')}".rstrip()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add any guess about a list's columns to a refusal that a wrong guess could cause."""
        try:
            yield
        except RefusalError as refusal:
            is_guessed = "assumed_columns" in self.doubts
            if is_guessed and refusal.code in {"disconnected", "invalid_entry"}:
                refusal.detail += f" {self.warnings['assumed_columns']}"
            raise

    def adopt(self, other: "Report") -> None:
        """Take over the warnings of a reading that was first made on trial."""
        for code, detail in other.warnings.items():
            self.add(code, detail)
        self.doubts = other.doubts | self.doubts
