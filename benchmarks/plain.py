"""The obvious FastAPI service, and a route that only discards its body."""

import numpy as np
from fastapi import FastAPI, HTTPException, Request
from pydantic import BaseModel

app = FastAPI()


class Body(BaseModel):
    matrix: list[list[float]]


def geometric_means(body: Body) -> np.ndarray:
    A = np.array(body.matrix)
    if not (A > 0).all() or not np.allclose(A * A.T, 1):
        raise HTTPException(422, "not reciprocal")
    means = np.exp(np.log(A).mean(axis=1))
    return means / means.sum()


@app.post("/v1/priorities")
def priorities(body: Body):  # a return type would make FastAPI validate the reply too
    return {"priorities": geometric_means(body).tolist()}


@app.post("/async/priorities")
async def priorities_on_the_loop(body: Body):
    return {"priorities": geometric_means(body).tolist()}


@app.post("/v1/approximation")
def approximation(body: Body):
    shares = geometric_means(body)
    return {"priorities": shares.tolist(), "consistent": np.divide.outer(shares, shares).tolist()}


@app.post("/discard")
async def discard(request: Request):
    return {"bytes": sum([len(chunk) async for chunk in request.stream()])}


@app.get("/healthz")
async def health():
    return {}
