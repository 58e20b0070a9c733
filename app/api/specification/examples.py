"""The named examples of the interactive docs. Tests send each of them."""

from typing import Any

_CRITERIA = ["Price", "Battery", "Size", "Screen"]
_LAPTOPS = ["Aster", "Birch", "Cedar"]
_MATRIX = [[1, 2, 5, 3], ["1/2", 1, 4, "1/3"], ["1/5", "1/4", 1, "1/2"], ["1/3", 3, 2, 1]]
_COVARIANCE = [[1, 2, 0, 0], [2, 25, 2, 0], [0, 2, 1, 0], [0, 0, 0, 1]]
_NOT_RECIPROCAL = {"matrix": [[1, 2], ["1/3", 1]]}
_INDEFINITE = [[1, 2], [2, 1]]

WEIGHTS_ID = "c4f07860fee30086cdf7a859baddf6c4105dac0312c21a7e127bb2fdebfb1f7d"
"""Of the first example of `register_weights`."""


def _example(summary: str, value: object) -> dict[str, Any]:
    return {"summary": summary, "value": value}


_MATRICES = {
    "criteria": _example("What matters in a laptop", {"labels": _CRITERIA, "matrix": _MATRIX}),
    "covariance": _example(
        "The same, under a covariance W that changes the leader",
        {"labels": _CRITERIA, "matrix": _MATRIX, "weights": _COVARIANCE},
    ),
    "triangle": _example(
        "One triangle, with a pair not compared",
        {"matrix": [[1, 2, 5, None], [None, 1, 4, "1/3"], [None, None, 1, "1/2"], [None] * 4]},
    ),
    "list": _example(
        "A list of comparisons, with a confidence",
        {
            "comparisons": [
                {"a": "Aster", "b": "Birch", "value": 2},
                {"a": "Birch", "b": "Cedar", "value": 4, "confidence": 3},
                {"a": "Cedar", "b": "Aster", "value": "1/3"},
            ]
        },
    ),
}

JSON_EXAMPLES: dict[str, dict[str, dict[str, Any]]] = {
    **dict.fromkeys(("priorities", "approximation", "factorization", "diagnosis"), _MATRICES),
    "group": {
        "panel": _example(
            "Three buyers, one of whom counts double",
            {
                "labels": _LAPTOPS,
                "judges": [
                    {
                        "name": "IT",
                        "importance": 2,
                        "matrix": [[1, 2, 5], [0.5, 1, 3], [0.2, "1/3", 1]],
                    },
                    {"name": "Finance", "matrix": [[1, 0.5, 2], [2, 1, 4], [0.5, 0.25, 1]]},
                    {
                        "name": "Sales",
                        "comparisons": [
                            {"a": "Aster", "b": "Birch", "value": 3},
                            {"a": "Cedar", "b": "Birch", "value": 2},
                        ],
                    },
                ],
            },
        )
    },
    "hierarchy": {
        "laptop": _example(
            "Three laptops under two criteria",
            {
                "name": "Laptop",
                "labels": ["Price", "Battery"],
                "matrix": [[1, 2], ["1/2", 1]],
                "children": [
                    {
                        "name": "Price",
                        "labels": _LAPTOPS,
                        "matrix": [[1, 2, 5], ["1/2", 1, 3], ["1/5", "1/3", 1]],
                    },
                    {"name": "Battery", "labels": _LAPTOPS, "priorities": [7, 12, 16]},
                ],
            },
        )
    },
    "batch": {
        "stack": _example(
            "Three matrices under one W, the last of them faulty",
            {
                "labels": _LAPTOPS,
                "matrices": [
                    [[1, 2, 5], ["1/2", 1, 3], ["1/5", "1/3", 1]],
                    [[1, "1/2", None], [2, 1, 4], [None, "1/4", 1]],
                    [[1, 2, 3], [2, 1, 4], ["1/3", "1/4", 1]],
                ],
                "weights": [[4, 1, 0], [1, 3, 1], [0, 1, 2]],
            },
        ),
        "list": _example(
            "Prices in two regions, each with its own goods",
            {
                "comparisons": [
                    {"problem": "North", "a": "Rice", "b": "Oats", "value": 2},
                    {"problem": "South", "a": "Rice", "b": "Corn", "value": 1.5},
                    {"problem": "North", "a": "Oats", "b": "Rye", "value": 0.8},
                ]
            },
        ),
    },
    "basis": {
        "unweighted": _example("Four items", {"n": 4}),
        "covariance": _example("Four items under a covariance W", {"n": 4, "weights": _COVARIANCE}),
    },
    "register_weights": {
        "matrix": _example("A covariance", {"labels": _CRITERIA, "matrix": _COVARIANCE}),
        "diagonal": _example("A weight for each item", {"diagonal": [4, 3, 2, 5]}),
        "low_rank": _example(
            "Diagonal plus low rank", {"diagonal": [4, 3, 2, 5], "factors": [[1], [0.5], [0], [-1]]}
        ),
        "samples": _example(
            "Three samples of four items",
            {
                "samples": [[5.1, 3.5, 1.4, 0.2], [7, 3.2, 4.7, 1.4], [6.3, 3.3, 6, 2.5]],
                "shrinkage": 0.2,
            },
        ),
    },
}
JSON_EXAMPLES["tables"] = JSON_EXAMPLES["hierarchy"]

_DECISION = (
    "Laptop,Price,Battery\nPrice,1,2\nBattery,1/2,1\n\n"
    "Price,Aster,Birch,Cedar\nAster,1,2,5\nBirch,1/2,1,3\nCedar,1/5,1/3,1\n\n"
    "Battery,Aster,Birch,Cedar\nAster,1,1/2,1/3\nBirch,2,1,1\nCedar,3,1,1\n"
)
_TABLE = ",Aster,Birch,Cedar\nAster,1,2,3\nBirch,1/2,1,4\nCedar,1/3,1/4,1\n"

CSV_EXAMPLES = {
    **dict.fromkeys(("priorities", "approximation", "factorization", "diagnosis"), _TABLE),
    **dict.fromkeys(("hierarchy", "tables"), _DECISION),
    "group": "judge,Aster/Birch,Aster/Cedar,Birch/Cedar\nIT,2,5,3\nFinance,1/2,2,4\n",
    "batch": "problem,a,b,value\nNorth,Rice,Oats,2\nSouth,Rice,Corn,1.5\nNorth,Oats,Rye,0.8\n",
    "register_weights": ",Aster,Birch,Cedar\nAster,4,1,0\nBirch,1,3,1\nCedar,0,1,2\n",
}

REFUSED_EXAMPLES: dict[str, dict[str, Any]] = {
    **dict.fromkeys(
        ("priorities", "approximation", "factorization", "diagnosis", "hierarchy"), _NOT_RECIPROCAL
    ),
    "group": {"judges": [_NOT_RECIPROCAL]},
    "batch": {"matrices": [[[1, 2], [0.5, 1]]], "weights": _INDEFINITE},
    "tables": {"matrix": [[1, -2], [0.5, 1]]},
    "basis": {"n": 2, "weights": _INDEFINITE},
    "register_weights": {"matrix": _INDEFINITE},
}
"""For each route, a body that it refuses with 422."""
