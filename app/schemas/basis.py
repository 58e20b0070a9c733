"""The body of /v1/basis."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from app.core.arrays import Floats
from app.errors import RefusalError
from app.schemas import fields
from app.schemas.entries import require_entries
from app.schemas.fields import Body, Context
from app.schemas.items import Items
from app.schemas.limits import require_dense_size
from app.schemas.matrix import WeightsSource, require_one_weighting, weights_source
from app.schemas.options import BasisOptions
from app.schemas.symmetric import read_confidence


@dataclass(slots=True)
class Space:
    items: Items
    weights: WeightsSource
    confidence: Floats | None


def _whole(value: object) -> object:
    """JSON has one kind of number, so 4.0 is an integer too."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


class BasisBody(Body):
    """The size of the matrices, and optionally an inner product."""

    n: Annotated[int, Field(ge=2, description="The number of items."), BeforeValidator(_whole)]
    weights: fields.MatrixOrVector | None = Field(None, description=fields.ABOUT_WEIGHTS)
    confidence: fields.Matrix | None = Field(None, description=fields.ABOUT_CONFIDENCE)

    def checked(self, options: BasisOptions, context: Context) -> Space:
        if options.representation == "generator" and options.space != "consistent":
            raise RefusalError(
                "invalid_request",
                "Only the consistent space has generators. Use representation=matrix or vector.",
            )
        require_dense_size(self.n, context.limits)
        items = Items.numbered(self.n)
        weights = weights_source(self.weights, options.weights_id, context)
        stated = self.confidence is not None
        require_one_weighting(options, weighted=weights is not None, stated=stated, repeated=False)
        if self.confidence is None:
            return Space(items, weights, None)
        every_pair = slice(None)
        confidence = read_confidence(
            self.confidence, items, every_pair, context.limits, context.report
        )
        sound = (confidence > 0) | np.eye(self.n, dtype=bool)
        require_entries(self.confidence, sound, "A basis needs a confidence above 0 for each pair.")
        return Space(items, None, confidence)
