"""pyarrow's and DuckDB's side of parquet-interchange.spec.ts. Usage: FUNCTION PATH"""

import json
import math
import sys

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq


def plain(value):
    """What JSON lacks, as text."""
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(each) for each in value]
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, (int, float)):
        return value if math.isfinite(value) and abs(value) < 2**53 else str(value)
    return None if value is None else str(value)


def describe(path):
    table = pq.read_table(path)
    table.validate(full=True)
    values = {}
    for name, column in zip(table.column_names, table.columns):
        # Python's datetime has no nanoseconds.
        whole = column.cast(pa.string()) if pa.types.is_timestamp(column.type) else column
        values[name] = plain(whole.to_pylist())
    return {"types": {field.name: str(field.type) for field in table.schema}, "values": values}


def query(path):
    filters = [("date", "=", "2026-03-01"), ("shop", "=", 7), ("id", "<", 90)]
    table = duckdb.read_parquet(f"{path}/*/*/*.parquet", hive_partitioning=True)
    chosen = table.filter("date = '2026-03-01' and shop = 7 and total < 30").select("id")
    return {
        "pyarrow": sorted(pq.read_table(path, filters=filters)["id"].to_pylist()),
        "duckdb": sorted(row[0] for row in chosen.fetchall()),
        "types": dict(zip(table.columns, map(str, table.types))),
    }


def make(path):
    rows = range(5000)
    lists = [None if n % 5 == 0 else list(range(n, n + n % 4)) for n in rows]
    table = pa.table(
        {
            "n": pa.array([2**64 - 1 - n for n in rows], pa.uint64()),
            "word": [f"w{n % 700}" for n in rows],
            "at": pa.array([n * 1_000_000 + 1 for n in rows], pa.timestamp("us")),
            "list": pa.array(lists, pa.list_(pa.int32())),
        }
    )
    # Several row groups of many pages, and dictionaries that overflow.
    for codec in ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]:
        for version in ["1.0", "2.0"]:
            pq.write_table(
                table,
                f"{path}/{codec}{version}.parquet",
                compression=codec,
                data_page_version=version,
                row_group_size=2100,
                data_page_size=500,
                write_batch_size=100,
                dictionary_pagesize_limit=8000,
                write_page_checksum=True,
            )
    duckdb.from_arrow(table).write_parquet(f"{path}/duckdb.parquet")
    pq.write_table(table.slice(0, 0), f"{path}/empty.parquet")
    twice = pa.array([[("a", 1), ("a", 2)]], pa.map_(pa.string(), pa.int32()))
    pq.write_table(pa.table({"map": twice}), f"{path}/twice.parquet")


print(json.dumps(globals()[sys.argv[1]](sys.argv[2])))
