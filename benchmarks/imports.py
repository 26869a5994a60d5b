"""Importing malfunctions over HTTP, against the least that any importer must do."""

import io
import statistics
from functools import partial

import numpy as np
import pandas as pd
import sqlalchemy as sa

from app.db.embedded import embedded_server
from app.db.staging import copy_in
from benchmarks.reporting import duration, medians, print_table, seconds
from benchmarks.service import get, memory_samples, post, running

OBJECTS, TYPE_CODES = 5000, 80


def simulated_file(rows: int) -> bytes:
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "number": np.arange(rows) + 350_000,
            "object": [f"=R31+{number}:GN" for number in random.integers(OBJECTS, size=rows)],
            "detected_at": pd.Timestamp("2010-01-01") + pd.to_timedelta(random.integers(5_000_000, size=rows), "min"),
            "observable": random.random(rows) < 0.5,
            "type_code": [f"T{number}" for number in random.integers(TYPE_CODES, size=rows)],
            "description": [f"Report {number}: valve does not switch" for number in range(rows)],
        }
    )
    return frame.to_csv(index=False).encode()


def bare_import(engine: sa.Engine, file: bytes) -> None:
    frame = pd.read_csv(io.BytesIO(file), dtype=str)
    names = ", ".join(frame.columns)
    with engine.begin() as connection:
        connection.exec_driver_sql(f"CREATE TEMP TABLE bare ON COMMIT DROP AS SELECT {names} FROM malfunctions LIMIT 0")
        copy_in(connection, "bare", io.StringIO(frame.to_csv(sep="\t", header=False, index=False)))
        connection.exec_driver_sql(
            f"INSERT INTO malfunctions (match_key, {names}) SELECT number, {names} FROM bare"
            " ON CONFLICT (match_key) DO UPDATE SET description = excluded.description"
        )


def varied_codes(count: int) -> list[str]:
    """Few share a pattern, which is the hardest case for finding lookalikes."""
    random = np.random.default_rng(2)
    words = ["".join(letters) for letters in random.choice(list("ABCDEFGHKLMNPRSTUVW"), (2 * count, 4))]
    return [f"={words[2 * index]}+{random.integers(100)}:{words[2 * index + 1]}" for index in range(count)]


def data_quality() -> None:
    codes, times = varied_codes(50_000), []
    with running() as service:
        for count in (5000, 50_000):
            post(service, "objects", json=[{"code": code} for code in codes[:count]])
            times += medians(partial(get, service, "data-quality"), repeats=5)
    row = ("5,000 to 50,000 objects", *map(duration, times), f"{times[1] / times[0]:.1f}", 15)
    print_table(["Data quality", "Before", "After", "Ratio", "At most"], [row])


def run() -> None:
    data_quality()
    small, large = simulated_file(100_000), simulated_file(1_000_000)
    with running() as service, embedded_server(service.log_file.parent) as url:
        engine = sa.create_engine(url, poolclass=sa.NullPool)
        post(service, "objects", json=[{"code": f"=R31+{number}:GN"} for number in range(OBJECTS)])
        post(service, "type-codes", json=[{"code": f"T{number}"} for number in range(TYPE_CODES)])

        def into_empty_table(work: partial[object]) -> float:
            with engine.begin() as connection:
                connection.exec_driver_sql("TRUNCATE malfunctions; CHECKPOINT")
            return seconds(work)

        upload = partial(post, service, "imports/malfunctions")
        works = partial(bare_import, engine, small), partial(upload, files={"file": small})
        rounds = [list(map(into_empty_table, works)) for _ in range(5)]
        bare, ours = (statistics.median(times) for times in zip(*rounds, strict=True))
        with memory_samples(service) as memory:
            million = into_empty_table(partial(upload, files={"file": large}))
    print_table(
        ["Import", "Time", "Compared with", "Ratio", "At most"],
        [
            (
                "100,000 malfunctions",
                duration(ours),
                f"pandas, COPY and INSERT: {duration(bare)}",
                f"{ours / bare:.1f}",
                5,
            ),
            (
                f"1,000,000, peak memory {max(memory):,.0f} MB",
                duration(million),
                "100,000",
                f"{million / ours:.1f}",
                12,
            ),
        ],
    )
