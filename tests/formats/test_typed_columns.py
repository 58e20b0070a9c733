"""Typed columns, as pyarrow, polars and DuckDB write them, give what their CSV gives."""

import datetime
import uuid
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet as pq

from tests.files import saved

IDS = [uuid.UUID(int=(1 << 127) + k) for k in range(3)]
LONG = [2**53, 2**53 + 1, 2**53 + 2]


def same_as_csv(api, typed, text, layout="pairs"):
    expected, reply = (api.ok("priorities", body, layout=layout) for body in (text, typed))
    assert len(reply["labels"]) == 3
    assert reply["labels"] == expected["labels"]
    assert reply["priorities"] == pytest.approx([0.6, 0.3, 0.1])


def chain(items):
    return {"a": items[:2], "b": items[1:], "value": [2.0, 3.0]}


@pytest.mark.parametrize(
    "kind", ["DECIMAL(38, 0)", "DECIMAL(20, 2)", "UBIGINT", "VARCHAR", "UUID", "DATE"]
)
def test_duckdb(api, tmp_path, kind):
    x, y, z = {"UUID": IDS, "DATE": ["2020-01-01", "2020-01-02", "2021-03-04"]}.get(kind, LONG)
    lines = f"VALUES ('{x}', '{y}', 2.0), ('{y}', '{z}', 3.0)"
    table = duckdb.sql(f"SELECT a::{kind} a, b::{kind} b, v AS value FROM ({lines}) t(a, b, v)")
    table.write_parquet(str(tmp_path / "typed"))
    table.write_csv(str(tmp_path / "text"))
    same_as_csv(api, *((tmp_path / name).read_bytes() for name in ("typed", "text")))


@pytest.mark.parametrize(
    "items",
    [
        pl.Series(list(map(Decimal, LONG)), dtype=pl.Decimal(38, 0)),
        pl.Series(list("xyz"), dtype=pl.Enum(list("zyx"))),
        pl.Series(list("xyz"), dtype=pl.Categorical),
        pl.Series([datetime.date(2020, 1, day) for day in (1, 2, 3)]),
    ],
    ids=lambda items: str(items.dtype)[:7],
)
def test_polars(api, items):
    frame = pl.DataFrame(chain(items))
    for write in frame.write_parquet, frame.write_ipc:
        same_as_csv(api, saved(write), frame.write_csv())


@pytest.mark.parametrize(
    "frequency", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "W-WED", "D", "h", "min", "s", "ms"]
)
@pytest.mark.parametrize("start", ["2020-01-01", "1931-07-09"])
def test_pandas_periods(api, frequency, start):
    frame = pd.DataFrame(chain(pd.period_range(start, periods=3, freq=frequency)))
    same_as_csv(api, frame.to_parquet(), frame.to_csv(index=False))


def test_periods_as_the_labels_of_a_matrix(api):
    labels = pd.period_range("2020Q1", periods=3, freq="Q")
    frame = pd.DataFrame([[1, 2, 6], [0.5, 1, 3], [1 / 6, 1 / 3, 1]], labels, labels.astype(str))
    same_as_csv(api, frame.to_parquet(), frame.to_csv(), "auto")


def test_periods_as_categories(api):
    frame = pd.DataFrame(chain(pd.Categorical(pd.period_range("2020Q1", periods=3, freq="Q"))))
    same_as_csv(api, saved(frame.to_feather), frame.to_csv(index=False))


@pytest.mark.parametrize(
    ("values", "kind"),
    [([each.bytes for each in IDS], pa.uuid()), (list(map(Decimal, LONG)), pa.decimal256(50, 0))],
)
def test_pyarrow(api, values, kind):
    table = pa.table(chain(pa.array(values, kind)))
    text = pd.DataFrame(table.to_pydict()).to_csv(index=False)
    same_as_csv(api, saved(lambda file: pq.write_table(table, file)), text)


@pytest.mark.parametrize("decimal", ["auto", "comma"])
def test_a_decimal_with_three_places_is_never_a_thousand(api, decimal):
    table = pa.table({"a": ["A"], "b": ["B"], "value": [Decimal("1.500")]})
    body = saved(lambda file: pq.write_table(table, file))
    assert api.ok("priorities", body, decimal=decimal)["priorities"] == pytest.approx([0.6, 0.4])


def test_a_type_of_somebodys_own_is_named(api):
    own = pa.ExtensionArray.from_storage(pa.opaque(pa.int64(), "code", "x"), pa.array([1, 2, 3]))
    body = saved(lambda file: pq.write_table(pa.table(chain(own)), file))
    detail = api.refused("invalid_request", "priorities", body)["detail"]
    assert 'The column "a" has the type "arrow.opaque"' in detail
