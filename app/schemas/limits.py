"""Limits on the size of a problem. Readers check them early, before they take the memory."""

from app.errors import too_large
from app.settings import Settings

SEND_A_LIST = (
    "/v1/priorities and /v1/diagnosis take far more as a list of comparisons, with no W or a "
    "diagonal one."
)
STACK_ADVICE = (
    "For a stack of matrices, /v1/batch ranks each by itself, and /v1/group combines them "
    "as judges."
)


def require_dense_size(n: int, limits: Settings, cure: str = SEND_A_LIST) -> None:
    if n > limits.max_dense_items:
        what = f"This needs a full matrix of {n:,} items"
        raise too_large(what, limits.max_dense_items, "max_dense_items", cure)


def require_list_size(items: int, comparisons: int, limits: Settings) -> None:
    cure = "Send fewer."
    if items > limits.max_list_items:
        raise too_large("There are too many items", limits.max_list_items, "max_list_items", cure)
    if comparisons > limits.max_comparisons:
        what = "There are too many comparisons"
        raise too_large(what, limits.max_comparisons, "max_comparisons", cure)


def require_judges(count: int, limits: Settings) -> None:
    if count > limits.max_judges:
        what, cure = f"There are {count:,} judges", "Split the panel."
        raise too_large(what, limits.max_judges, "max_judges", cure)


def require_problems(count: int, limits: Settings) -> None:
    if count > limits.max_problems:
        what, cure = "The batch has too many problems", "Send them in several requests."
        raise too_large(what, limits.max_problems, "max_problems", cure)


def require_nodes(count: int, limits: Settings) -> None:
    if count > limits.max_hierarchy_nodes:
        what, cure = "The hierarchy has too many nodes", "Send its branches apart."
        raise too_large(what, limits.max_hierarchy_nodes, "max_hierarchy_nodes", cure)


def require_tables(count: int, limits: Settings) -> None:
    if count > limits.max_hierarchy_nodes:
        what, cure = "The file holds too many tables", "Send them as one list, or as a .npy stack."
        raise too_large(what, limits.max_hierarchy_nodes, "max_hierarchy_nodes", cure)


def require_depth(depth: int, limits: Settings) -> None:
    if depth > limits.max_hierarchy_depth:
        what, cure = "The hierarchy has too many levels", "Flatten it."
        raise too_large(what, limits.max_hierarchy_depth, "max_hierarchy_depth", cure)


def require_reply_size(numbers: int, limits: Settings) -> None:
    if numbers > limits.max_reply_numbers:
        raise too_large(
            f"The reply would hold {numbers:,} numbers as text",
            limits.max_reply_numbers,
            "max_reply_numbers",
            "Ask for npz, with the header Accept: application/x-npz.",
        )
