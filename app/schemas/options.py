"""The options of each route. They travel in the query string, for JSON and files alike."""

import codecs
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from app.core.diagnosis.indices import RandomIndexTable
from app.schemas.meanings import ROLES, Answers, PairHeadings, Roles, Texts

Scale = Literal["multiplicative", "additive", "signed"]
Reciprocity = Literal["rounded", "strict", "upper", "lower"]
Method = Literal["projection", "eigenvector", "robust", "column_mean"]
Decimal = Literal["auto", "point", "comma"]
Separator = Literal["comma", "semicolon", "tab", "bar", "colon", "space"]
WeightsKind = Literal["matrix", "diagonal", "samples"]
Shrinkage = Annotated[float, Field(ge=0, le=1)]

UNWEIGHTED_METHODS = frozenset({"eigenvector", "column_mean"})
"""The methods for which every pair counts alike, so that they take no W or confidence."""
RANKING_COLUMNS = ("label", "priority", "rank")
BATCH_FIGURES = ("norms", "consistency_ratio", "standard_errors", "factorization")

_RECIPROCITY = (
    "`rounded` accepts 0.33 for 1/3 with a warning, and `strict` does not. "
    "`upper` and `lower` read one triangle alone."
)


def text_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name)
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        codec = None
    if codec in {None, "idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7"}:
        raise ValueError("name a text encoding such as utf-8, cp1252 or shift_jis")
    return name


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class FileOptions(Options):
    sheet: str | None = Field(None, description="The sheet of a workbook to read, by name.")
    range: str | None = Field(None, description="The part of a table to read, such as `A3:F8`.")
    decimal: Decimal = Field("auto", description="The decimal mark, where `1,000` is in doubt.")
    encoding: Annotated[str, AfterValidator(text_encoding)] | None = Field(
        None, description="The code page of a text file that is not Unicode, such as `cp1250`."
    )
    separator: Separator | None = Field(
        None, description="What stands between the cells of a text file. By default it is guessed."
    )


class ScaleOptions(Options):
    scale: Scale = Field(
        "multiplicative",
        description="With `additive`, the input and the reply's matrices are logarithms. "
        "`signed` reads −k as 1/k.",
    )
    reverse: bool = Field(
        False, description="Every value runs the other way: it says how far b outweighs a."
    )
    reciprocity: Literal[Reciprocity, "any"] = Field(
        "rounded", description=_RECIPROCITY + " With `any`, both count as given."
    )


class WeightedOptions(Options):
    weights_id: str | None = Field(None, description="The id of a W registered at /v1/weights.")


class LayoutOptions(FileOptions, ScaleOptions):
    layout: Literal["auto", "matrix", "pairs"] = Field(
        "auto", description="Whether a table is a matrix, or holds one comparison a line."
    )
    role: Roles = Field(
        (),
        description="What a column of a list or a survey holds, as `HEADING:ROLE`. A column's "
        f"letter may stand for its heading. The roles are `{'`, `'.join(ROLES)}`.",
    )
    answer: Answers = Field(
        (), description="What an answer means, as `TEXT:VALUE`, such as `Strongly:5` or `9:1/9`."
    )
    pair: PairHeadings = Field(
        (),
        description="Which items a survey's column compares, where its heading does not say, as "
        "`HEADING:ITEM vs ITEM`.",
    )


class MatrixOptions(LayoutOptions, WeightedOptions):
    question: int | None = Field(
        None, ge=1, description="Which of a file's questions to read, as a refusal numbers them."
    )
    reference: str | None = Field(
        None, description="The item whose score is 0. Standard errors are then relative to it."
    )


class ColumnOptions(Options):
    usual: ClassVar[tuple[str, ...]] = RANKING_COLUMNS
    offered: ClassVar[tuple[str, ...]] = ("score",)

    columns: str | None = Field(
        None,
        description="Columns to add to a CSV reply, with commas between: `score`, and "
        "`standard_error` or `chance_best` where the route has them.",
    )

    @field_validator("columns")
    @classmethod
    def _known(cls, columns: str | None) -> str:
        names = [
            name.strip().removesuffix("s").replace("prioritie", "priority")
            for name in (columns or "").split(",")
        ]
        if not set(names) <= {*cls.usual, *cls.offered}:
            raise ValueError(f"this route offers {', '.join(cls.offered)}. Put commas between")
        return ",".join(dict.fromkeys(names if "label" in names else [*cls.usual, *names]))


class PanelOptions(Options):
    exclude_above: float | None = Field(
        None, ge=0, description="Leave out the judges whose consistency ratio is above this."
    )


class MethodOptions(Options):
    method: Method = Field(
        "projection",
        description="`eigenvector` gives Saaty's priorities, and takes no W or confidence. "
        "`column_mean` gives the mean of the normalised columns, as most spreadsheets do. It "
        "needs every pair, and takes no W or confidence. "
        "`robust` discounts the judgements that the others contradict, and takes no W.",
    )


class RandomIndexOptions(Options):
    random_index: RandomIndexTable | Annotated[float, Field(ge=1e-6, le=1e6)] = Field(
        "saaty",
        description="The RI of the consistency ratio: `saaty`, `saaty1980`, `donegan_dodd`, "
        "`alonso_lamata`, or a number.",
    )


class VerdictOptions(RandomIndexOptions, ScaleOptions):
    reciprocity: Reciprocity = Field("rounded", description=_RECIPROCITY)
    threshold: float = Field(0.1, ge=0, description="The largest acceptable consistency ratio.")


class PrioritiesOptions(ColumnOptions, MatrixOptions, MethodOptions):
    pass


class FactorizationOptions(MatrixOptions):
    coordinates: bool = Field(
        False, description="Add the coordinates of B_l in the orthonormal basis of l_n."
    )


class DiagnosisOptions(ColumnOptions, VerdictOptions, MatrixOptions):
    offered = ("score", "standard_error", "chance_best")

    top: int = Field(5, ge=1, le=1000, description="The length of the reply's lists.")


class GroupOptions(ColumnOptions, PanelOptions, VerdictOptions, MatrixOptions, MethodOptions):
    offered = ("score", "standard_error", "chance_best")


def _with_commas(names: object) -> object:
    """Let Python callers give a list."""
    return ",".join(map(str, names)) if isinstance(names, list | tuple | set) else names


class BatchOptions(ColumnOptions, RandomIndexOptions, MatrixOptions):
    usual = ("problem", "label", "priority", "score", "rank")
    offered = ("score", "standard_error")

    include: Annotated[str | None, BeforeValidator(_with_commas)] = Field(
        None,
        description="Figures to add, with commas between: `norms`, `consistency_ratio`, "
        "`standard_errors`, and for a stack `factorization`.",
    )
    split: bool = Field(
        False, description="Make each connected group of a list's items a problem of its own."
    )

    @field_validator("include")
    @classmethod
    def _figures(cls, include: str | None) -> str | None:
        if not _names_in(include) <= set(BATCH_FIGURES):
            raise ValueError(f"choose among {', '.join(BATCH_FIGURES)}, with commas between")
        return include

    @property
    def figures(self) -> set[str]:
        """What `include` names, with the standard errors if `columns` needs them."""
        needed = {"standard_errors"} if "standard_error" in _names_in(self.columns) else set()
        return _names_in(self.include) | needed


def _names_in(text: str | None) -> set[str]:
    return {name.strip() for name in (text or "").split(",")} - {""}


class TreeOptions(LayoutOptions):
    measured: bool | None = Field(
        None,
        description="Whether a file's table of prices, ranges and the like gives the alternatives. "
        "By default it does if it has a line of cost/benefit or min/max.",
    )
    lower_is_better: Texts = Field(
        (), description="A criterion of that table, such as `Price`, for which less is better."
    )


class TablesOptions(TreeOptions):
    reciprocity: Reciprocity = Field("rounded", description=_RECIPROCITY)
    kind: Literal["judgements", "weights"] = Field(
        "judgements", description="With `weights`, the file holds a W: it is shown, and not stored."
    )
    nodes: bool = Field(
        False, description="Add each table as a `node`, for a tree that you arrange yourself."
    )


class HierarchyOptions(ColumnOptions, PanelOptions, VerdictOptions, TreeOptions, MethodOptions):
    offered = ("chance_best",)

    synthesis: Literal["distributive", "ideal"] = Field(
        "distributive",
        description="With `ideal`, the shares under each criterion are divided by the largest.",
    )


class BasisOptions(WeightedOptions):
    space: Literal["consistent", "inconsistent"] = Field(
        "consistent",
        description="The consistent matrices l_n, or their orthogonal complement h_{n,W}.",
    )
    form: Literal["orthogonal", "orthonormal", "plain"] = Field(
        "orthogonal", description="`plain` is the basis before Gram–Schmidt."
    )
    representation: Literal["matrix", "vector", "generator"] = Field(
        "matrix",
        description="A `vector` is the upper triangle; a `generator` is the y of f(y), for l_n.",
    )
    offset: int = Field(0, ge=0, le=2**53, description="The first element of the page, from 0.")
    limit: int | None = Field(
        None, ge=1, description="Elements in the page; by default, about a million numbers."
    )
    edges: bool = Field(
        False, description="Add the matrix entry [i, j] that each number of a vector is."
    )


class RegisterOptions(FileOptions):
    kind: WeightsKind | None = Field(
        None, description="What the file holds. By default, one line of numbers is a diagonal."
    )
    shrinkage: Shrinkage | None = Field(
        None,
        description="For samples: how far to shrink their covariance toward a multiple of the "
        "identity, from 0 to 1. By default Ledoit and Wolf's estimate is used.",
    )


class PageOptions(Options):
    offset: int = Field(0, ge=0, le=2**53, description="The first entry of the page, from 0.")
    limit: int = Field(100, ge=1, le=1000, description="Entries in the page.")
