"""Small files of each kind that the service reads."""

import datetime
import io
import json
import re

import numpy as np
import openpyxl
import xlwt
from arro3.core import Array, DataType, RecordBatch, RecordBatchReader
from arro3.io import write_ipc, write_ipc_stream, write_parquet
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def npy(array):
    return saved(lambda file: np.save(file, array))


def npz(*unnamed, save=np.savez, **named):
    return saved(lambda file: save(file, *unnamed, **named))


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def xls(**sheets):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                if isinstance(value, datetime.date):
                    sheet.write(i, j, value, as_date)
                elif str(value).startswith("="):
                    sheet.write(i, j, xlwt.Formula(value[1:]))
                elif value is not None:
                    sheet.write(i, j, value)
    return saved(book.save)


def _ods_cell(value):
    if value is None:
        return TableCell()
    if isinstance(value, datetime.date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return TableCell(valuetype="float", value=value)
    if value.startswith("="):
        return TableCell(formula="of:" + re.sub(r"\$?[A-Z]\$?\d+", r"[.\g<0>]", value))
    cell = TableCell(valuetype="string")
    cell.addElement(P(text=value))
    return cell


def ods(**sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for values in rows:
            row = TableRow()
            for value in values or [None]:
                row.addElement(_ods_cell(value))
            table.addElement(row)
        book.spreadsheet.addElement(table)
    return saved(book.write)


WORKBOOKS = (xlsx, xls, ods)


def _arrow_column(values):
    if isinstance(values, Array | np.ndarray):
        return Array(values)
    kinds = {type(value) for value in values if value is not None}
    kind = DataType.string() if str in kinds else DataType.int64() if kinds == {int} else None
    return Array(values, kind or DataType.float64())


def _arrow_batches(columns, rows, index):
    """`index` is pandas' record of its index: the names of its columns, or a range."""
    metadata = {"pandas": json.dumps({"index_columns": index})} if index else None
    arrays = {name: _arrow_column(values) for name, values in columns.items()}
    whole = RecordBatch(arrays, metadata=metadata)
    height = whole.num_rows
    parts = [whole.slice(at, min(rows, height - at)) for at in range(0, height, rows)]
    return RecordBatchReader.from_batches(whole.schema, parts)


def parquet(columns, rows=1 << 20, index=None, **options):
    batches = _arrow_batches(columns, rows, index)
    return saved(lambda file: write_parquet(batches, file, max_row_group_size=rows, **options))


def feather(columns, rows=1 << 20, index=None, **options):
    return saved(lambda file: write_ipc(_arrow_batches(columns, rows, index), file, **options))


def arrow_stream(columns, rows=1 << 20, index=None, **options):
    batches = _arrow_batches(columns, rows, index)
    return saved(lambda file: write_ipc_stream(batches, file, **options))


COLUMNAR = (parquet, feather, arrow_stream)
