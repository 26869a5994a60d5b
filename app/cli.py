"""The `barrierlife` command. Each subcommand imports what it needs, so that `--help` and `new-key` are quick."""

import secrets
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn

from app import __version__
from app.errors import FaultyInputError, RefusalError
from app.settings import KEY, Settings, load_settings
from app.warning_codes import WarningCode

if TYPE_CHECKING:
    from app.services.importing import Imported

SECRET_BYTES = 24
MAX_CODES_LISTED = 100
# A shell reports a process that a signal ended as this plus the signal's number.
EXIT_STATUS_OF_SIGNALS = 128
# Reading is about half of an import's work. Checking and storing cannot say how far they are.
PERCENT_WHEN_READ = 50
PERCENT_WHEN_STORING = 70

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
DataDir = Annotated[Path | None, typer.Option(help="Where the embedded database lives, if DATABASE_URL is not set.")]
Demo = Annotated[bool, typer.Option("--demo", help="Use the demo data, in a folder of its own.")]


def _settings(data_dir: Path | None, demo: bool = False, **flags: object) -> Settings:
    settings = load_settings(data_dir=data_dir, **flags)
    if demo and not data_dir:
        return load_settings(data_dir=settings.data_dir / "demo", **flags)
    return settings


def _existing(settings: Settings) -> Settings:
    """Return the settings if their database exists. A mistyped folder must not pass for an empty database."""
    if not settings.database_url and not (settings.data_dir.expanduser() / "postgres").is_dir():
        raise RefusalError(f"There is no database in {settings.data_dir}. Check --data-dir, or set DATABASE_URL.")
    return settings


def _progress_bar() -> Progress:
    parts = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    return Progress(*parts, console=Console(stderr=True))


@contextmanager
def _stages_shown() -> Iterator[None]:
    """Show the progress of the work inside: a bar for each stage on a terminal, or a line for each in a log."""
    from app.cancellation import on_progress

    tasks: dict[str, TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            for task in tasks.values():
                bar.update(task, completed=1, total=1)
            tasks[stage] = bar.add_task(stage)
            if bar.disable:
                typer.echo(f"{stage} ({total:,})" if total else stage, err=True)
        bar.update(tasks[stage], completed=done, total=total or 1)

    bar = _progress_bar()
    bar.disable = not bar.console.is_terminal
    bar.live.transient = True
    token = on_progress.set(show)
    try:
        with bar:
            yield
    finally:
        on_progress.reset(token)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Do the components of a barrier fail at a constant rate? Settings come from the environment and from .env."""


@cli.command()
def serve(
    host: str = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8000,
    data_dir: DataDir = None,
    demo: Demo = False,
    workers: Annotated[int, typer.Option(min=1, help="Processes that answer requests.")] = 1,
    root_path: Annotated[str | None, typer.Option(help="The path prefix behind a reverse proxy.")] = None,
    allow_open_access: Annotated[
        bool, typer.Option("--allow-open-access", help="Listen beyond loopback although there are no keys.")
    ] = False,
) -> None:
    """Migrate the database, then serve the API and the pages."""
    from app import serving

    settings = _settings(data_dir, demo, root_path=root_path, allow_open_access=allow_open_access or None)
    serving.serve(settings, host, port, workers, demo, typer.echo)


@cli.command("import")
def import_records(
    paths: Annotated[
        list[Path], typer.Argument(help="Files, workbooks or folders. A kind may come first: malfunctions export.csv")
    ],
    kind: Annotated[str | None, typer.Option(help="If the name of the file or its sheets does not say it.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")] = False,
    create_missing: Annotated[
        bool, typer.Option("--create-missing", help="Add unknown objects, groups and type-codes.")
    ] = False,
    date_order: Annotated[
        Literal["day_first", "month_first"] | None, typer.Option(help="For a file whose dates do not show it.")
    ] = None,
    columns: Annotated[list[str] | None, typer.Option(help="Header=field; may be repeated.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The one sheet to read.")] = None,
    data_dir: DataDir = None,
    defaults: Annotated[
        list[str] | None, typer.Option(help="field=value, for a field without a column; may be repeated.")
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(help="The rows to read: Header=a|b or Header!=a|b; may be repeated.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Let rows turn stored records into other events.")
    ] = False,
) -> None:
    """Import CSV files, workbooks, SAP lists, JSON or Open-PSA files in one transaction."""
    from app.files.importer.options import parse_default_values, parse_row_filters
    from app.kinds.registry import ALL_KINDS, kind_called
    from app.services.importing import ImportOptions, column_mapping, import_files, uploads_at
    from app.services.site import open_site

    if kind is None and len(paths) > 1 and str(paths[0]) in ALL_KINDS and not paths[0].exists():
        kind, paths = str(paths[0]), paths[1:]
    of_kind = kind_called(kind) if kind else None
    settings = _settings(data_dir)
    options = ImportOptions(
        dry_run=dry_run,
        create_missing=create_missing,
        date_order=date_order,
        columns=column_mapping(columns or []),
        defaults=parse_default_values(defaults or []),
        where=parse_row_filters(where or []),
        overwrite=overwrite,
    )
    uploads = []
    warnings = []
    for path in paths:
        own_uploads, own_warnings = uploads_at(settings, path, of_kind, sheet)
        uploads.extend(own_uploads)
        warnings.extend(own_warnings)
    with _progress_bar() as bar:
        task = bar.add_task("Opening the database", total=None)

        def progress(stage: str, done: int, total: int) -> None:
            bar.update(task, description=stage, completed=_percent_imported(stage, done, total), total=100)

        with open_site(settings) as site:
            result = import_files(site, uploads, options, None, progress)
        bar.update(task, description="Done", completed=100)
    result.warnings.extend(warnings)
    _show_import(result)


def _percent_imported(stage: str, done: int, total: int) -> float:
    if total:
        return PERCENT_WHEN_READ * min(done / total, 1)
    return PERCENT_WHEN_STORING if stage == "Storing" else PERCENT_WHEN_READ


def _show_import(result: "Imported") -> None:
    for table in result.tables:
        typer.echo(f"{table.kind}: {table.created:,} created, {table.updated:,} updated, {table.unchanged:,} unchanged")
        if read := [f"{header} as {name}" for name, header in table.columns.items() if header != name]:
            typer.echo(f"  columns read: {', '.join(read)}")
        if table.unused_columns:
            typer.echo(f"  columns not used: {', '.join(table.unused_columns)}")
    for kind, codes in result.created_missing.items():
        more = " …" if len(codes) > MAX_CODES_LISTED else ""
        typer.echo(f"missing {kind} added ({len(codes):,}): {', '.join(codes[:MAX_CODES_LISTED])}{more}")
    for warning in result.warnings:
        # Unused columns are listed with their table, above.
        if warning.code != WarningCode.UNUSED_COLUMNS:
            typer.echo(f"warning: {warning.message}")
    if result.dry_run:
        for change in result.changes:
            if change.before:
                typer.echo(f"{change.kind}, row {change.row}: {change.before} would become {change.after}")
        typer.echo("This was a dry run: nothing was stored.")


@cli.command()
def report(
    file: Annotated[Path | None, typer.Argument(help="By default barrierlife-report.html.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The same as FILE.")] = None,
    start: Annotated[str | None, typer.Option(help="The window's start, such as 2010-05-20.")] = None,
    end: Annotated[str | None, typer.Option(help="The window's end.")] = None,
    data_dir: DataDir = None,
    demo: Demo = False,
) -> None:
    """Write all results as one self-contained HTML file."""
    from app.services.demo import load_demo
    from app.services.site import open_site
    from app.stats.exposure.window import Scope
    from app.web.report import report_html

    settings = _settings(data_dir, demo)
    target = output or file or Path("barrierlife-report.html")
    with open_site(settings if demo else _existing(settings)) as site, _stages_shown():
        if demo:
            load_demo(site)
        scope = Scope(start=site.read_time("start", start, ends=False), end=site.read_time("end", end, ends=True))
        target.write_text(report_html(site, scope), encoding="utf-8")
    typer.echo(f"Wrote {target}.")


@cli.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Write all records and their history to one file. The service may keep running."""
    from app.services.backups import back_up
    from app.services.site import open_site

    with open_site(_existing(_settings(data_dir)), migrated=False) as site:
        typer.echo(f"Wrote {file}: {_counts(back_up(site, file, overwrite))}.")


@cli.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A file made by `backup`.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace all records and history.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Read a backup into an empty database."""
    from app.services import backups
    from app.services.site import open_site

    with open_site(_settings(data_dir), migrated=False) as site:
        typer.echo(f"Restored {file}: {_counts(backups.restore(site, file, overwrite))}.")


def _counts(rows: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {table}" for table, count in rows.items() if count) or "no records"


@cli.command()
def new_key(name: Annotated[str | None, typer.Argument(help="With a name, prints name:secret.")] = None) -> None:
    """Print a new secret for READ_KEYS or WRITE_KEYS."""
    secret = secrets.token_hex(SECRET_BYTES)
    if name and ("," in name or ":" in name or not KEY.fullmatch(f"{name}:{secret}")):
        raise RefusalError("A key's name has at most 100 characters, and no comma or colon.")
    typer.echo(f"{name}:{secret}" if name else secret)


def _exit_on_signals() -> None:
    """Turn the signals that stop a process into an exception, so that the embedded database is stopped too."""

    def exit_for(number: int, _frame: object) -> None:
        # For `serve`, a signal is the ordinary way to end.
        is_serving = sys.argv[1:2] == ["serve"]
        sys.exit(0 if is_serving else EXIT_STATUS_OF_SIGNALS + number)

    signal.signal(signal.SIGINT, exit_for)
    signal.signal(signal.SIGTERM, exit_for)
    # Under nohup, SIGHUP is ignored, and must stay so.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, exit_for)


def main() -> None:
    _exit_on_signals()
    try:
        cli()
    except (RefusalError, OSError) as error:
        if isinstance(error, FaultyInputError) and error.total > 1:
            typer.echo("\n".join(map(str, error.faults)), err=True)
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1)
