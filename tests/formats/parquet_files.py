"""Parquet by pyarrow: every type in every encoding that it has, in both versions of pages."""

import itertools
import uuid
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from corpus import Corpus

ROWS = 700
WHOLE = "PLAIN", "DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"
TEXT = "PLAIN", "DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"


def write(corpus: Corpus) -> None:
    for part in numbers, labels, compressions, neighbours, refusals:
        part(corpus)


def layouts(encodings: tuple[str, ...], column: str | None = None) -> list[tuple[str, dict[str, Any]]]:
    """Small pages and groups make each column cross several of both."""
    sizes = {"data_page_size": 256, "write_batch_size": 150, "row_group_size": 400}
    choices = {name: {"use_dictionary": False, "column_encoding": {column: name} if column else name} for name in encodings}
    return [
        (f"{name}-{version}", {**sizes, "data_page_version": version, **choice})
        for (name, choice), version in itertools.product({"dictionary": {}, **choices}.items(), ("1.0", "2.0"))
    ]


def numbers(corpus: Corpus) -> None:
    kinds = [(kind, WHOLE) for kind in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8")]
    kinds += [("f2", ("PLAIN", "DELTA_BYTE_ARRAY")), ("f4", WHOLE[::2]), ("f8", WHOLE[::2])]
    columns = [(kind, corpus.numbers((ROWS,), kind), None, encodings, False) for kind, encodings in kinds]
    for digits, scale, as_integer in (7, 2, True), (17, 5, True), (17, 5, False), (38, 0, False), (38, 30, False), (60, 10, False):
        values = [Decimal(f"{'-' * (row % 2)}{''.join(map(str, corpus.random.integers(0, 10, digits)))}E-{scale}") for row in range(ROWS)]
        kind = (pa.decimal128 if digits <= 38 else pa.decimal256)(digits, scale)
        columns.append((f"{kind}-{as_integer}", np.array(values), kind, WHOLE if as_integer else TEXT[::2], as_integer))
    for name, stored, kind, encodings, as_integer in columns:
        mask = corpus.numbers((ROWS,), "?")
        mask[400:] = True
        fields = pa.array(stored, kind), pa.array(stored, kind, mask=mask)
        schema = pa.schema([pa.field("a", fields[0].type, nullable=False), pa.field("b", fields[1].type)])
        for layout, options in layouts(encodings):
            path = corpus.path(name, layout, suffix=".parquet")
            pq.write_table(pa.table(fields, schema=schema), path, store_decimal_as_integer=as_integer, **options)
            read = np.array([[np.nan if cell is None else float(cell) for cell in row.values()] for row in pq.read_table(path).to_pylist()])
            # A float stands for the shortest decimal that gives it back.
            corpus.holds(path, read.astype("f4").astype(str).astype("f8") if name == "f4" else read)


def labels(corpus: Corpus) -> None:
    rows, start = range(ROWS), datetime(2025, 3, 1, 0, 0, 1)
    moments, spans = [start + timedelta(hours=row) for row in rows], [timedelta(minutes=5 * row) for row in rows]
    names, keys = [f"entrée {'é' if row % 2 else 'è'} n°{row}" for row in rows], [uuid.UUID(int=row << 100) for row in rows]
    days, clock = [date(2025, 1, 1) + timedelta(row) for row in rows], [time(row // 60, row % 60) for row in rows]
    columns: list[tuple[Any, list[Any], list[str], tuple[str, ...]]] = [
        (pa.string(), names, names, TEXT),
        (pa.large_string(), names, names, TEXT),
        (pa.uuid(), [key.bytes for key in keys], [str(key) for key in keys], ("PLAIN",)),
        (pa.date32(), days, [str(day) for day in days], WHOLE),
        (pa.time32("ms"), clock, [str(each) for each in clock], WHOLE),
        (pa.time64("ns"), clock, [str(each) for each in clock], WHOLE),
        (pa.timestamp("us", "UTC"), [each.replace(tzinfo=UTC) for each in moments], [f"{each}Z" for each in moments], WHOLE),
    ]
    for unit in "s", "ms", "us", "ns":
        columns.append((pa.timestamp(unit), moments, [str(each) for each in moments], WHOLE))
        columns.append((pa.duration(unit), spans, [f"{row // 12:02}:{row % 12 * 5:02}:00" for row in rows], WHOLE))
    for kind, cells, expected, encodings in columns:
        for layout, options in layouts(encodings, "when"):
            path, values = corpus.path(kind, layout, suffix=".parquet"), corpus.numbers((ROWS, 2))
            pq.write_table(pa.table({"when": pa.array(cells, kind), "a": values[:, 0], "b": values[:, 1]}), path, **options)
            corpus.holds(path, values)
            corpus.has_labels(path, expected)
    path, values = corpus.path("int96", suffix=".parquet"), corpus.numbers((ROWS,))
    pq.write_table(pa.table({"when": moments, "a": values}), path, use_deprecated_int96_timestamps=True)
    corpus.holds(path, values)
    corpus.has_labels(path, [str(each) for each in moments])


def compressions(corpus: Corpus) -> None:
    codecs = "none", "snappy", "gzip", "brotli", "lz4", "zstd"
    for codec, (layout, options) in itertools.product(codecs, layouts(("DELTA_BYTE_ARRAY",), "site")):
        path, values = corpus.path(codec, layout, suffix=".parquet"), corpus.numbers((ROWS, 2))
        values[100:, 1] = np.nan
        table = pa.table({"site": [f"s{row}" for row in range(ROWS)], "a": values[:, 0], "b": pa.array(values[:, 1], from_pandas=True)})
        pq.write_table(table, path, compression=codec, write_page_checksum=True, **options)
        corpus.holds(path, values)


def neighbours(corpus: Corpus) -> None:
    """Columns that are left out do not disturb the others, even with a field of the same name."""
    others = {
        "struct": pa.array([{"a": datetime(2025, 1, 1), "b": "x"}] * 9),
        "list": pa.array([[{"a": date(2025, 1, 1)}]] * 9),
        "map": pa.array([[("a", 1)]] * 9, pa.map_(pa.string(), pa.int8())),
        "binary": pa.array([b"\xff"] * 9),
        "null": pa.nulls(9),
        "json": pa.array(["{}"] * 9, pa.json_()),
        "view": pa.array(["x"] * 9, pa.string_view()),
        "fixed-list": pa.array([[1, 2]] * 9, pa.list_(pa.int8(), 2)),
        "list-view": pa.array([[1, 2]] * 9, pa.large_list_view(pa.int8())),
        "category": pa.array(["x"] * 9).dictionary_encode(),
        "truth": pa.array([True] * 9),
    }
    for (name, other), version in itertools.product(others.items(), ("1.0", "2.0")):
        path, values = corpus.path("beside", name, version, suffix=".parquet"), corpus.numbers((9, 2), "i4").astype("i8")
        pq.write_table(pa.table({"a": values[:, 0], "other": other, "b": values[:, 1]}), path, data_page_version=version)
        corpus.holds(path, values)


def refusals(corpus: Corpus) -> None:
    def refused(name: str, words: str, table: pa.Table, **options: object) -> None:
        pq.write_table(table, corpus.path(name, suffix=".parquet"), **options)
        corpus.is_refused(corpus.path(name, suffix=".parquet"), words)

    values = corpus.numbers((50,))
    refused("same-names", "two columns are named", pa.table([values, -values], names=["a", "a"]))
    refused("split-halves", "BYTE_STREAM_SPLIT", pa.table({"a": values.astype("f2")}), use_dictionary=False, use_byte_stream_split=True)
    refused("far-future", "9999", pa.table({"a": values, "when": pa.array([2**60] * 50, pa.timestamp("ms"))}))
    repeated = pa.DictionaryArray.from_arrays(np.zeros(30_000, "i4"), ["x" * 50_000])
    refused("long-label", "limit", pa.table({"site": repeated, "a": np.zeros(30_000)}))
    shared = pa.chunked_array([pa.array(["x" * 50_000] * 1000)] * 30)
    encoding = {"use_dictionary": False, "column_encoding": {"site": "DELTA_BYTE_ARRAY"}}
    refused("long-prefix", "limit", pa.table({"site": shared, "a": np.zeros(30_000)}), **encoding)
    refused("flipped", "checksum", pa.table({"a": values}), write_page_checksum=True, compression="none", use_dictionary=False)
    flipped = corpus.path("flipped", suffix=".parquet")
    flipped.write_bytes(flipped.read_bytes().replace(values[20:22].tobytes(), (-values[20:22]).tobytes()))
