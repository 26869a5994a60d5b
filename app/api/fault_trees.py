"""Fault trees: stored ones and those sent along, as JSON or Open-PSA XML."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from app.api import examples
from app.api.bodies import Body
from app.api.body_schemas import json_body
from app.api.concurrency import Analysing, Author, Writing
from app.api.file_responses import attachment, file_response, plot_routes
from app.api.parameters import Confidence, DryRun, Scoped, Seed, Years, in_path
from app.api.paths import sent_path, stored_path
from app.api.records import upsert_route
from app.kinds.documents import FAULT_TREES
from app.plots.canvas import Chart
from app.plots.tree_layout import DEFAULT_DEPTH
from app.services import charts, records
from app.services.batch_writer import Stored
from app.services.exporting import Download
from app.services.fault_trees import FaultTree, OutlookAnswer, TreeAnalysisAnswer, store_xml
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SEED
from app.stats.fault_trees.analysis import DEFAULT_CUT_SETS, DEFAULT_DRAWS, TreeSettings
from app.stats.fault_trees.definition import Tree
from app.stats.fault_trees.outlook import DEFAULT_YEARS
from app.stats.inputs import Name, Text
from app.stats.results import HOURS_PER_YEAR

router = APIRouter(tags=["Fault trees"])
XML_FILES = {
    "file": {"type": "array", "items": {"type": "string", "format": "binary"}, "description": "One Open-PSA model"}
}
XML_BODY: dict[str, Any] = {
    "application/xml": {"schema": {"type": "string"}, "example": examples.OPEN_PSA},
    "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": XML_FILES}},
}
# Plots show neither cut sets nor uncertainty, which take most of the time.
PLOT_SETTINGS = TreeSettings(cut_sets=0, draws=0)
# These bound the size of an answer, the time for it, and the height of a drawing.
MAX_CUT_SETS = 1000
MAX_DRAWS = 20_000
MAX_DEPTH = 12

MissionTime = Annotated[float, Query(ge=0, le=1e12, description="For XML: the system mission time, in hours")]
Top = Annotated[str | None, Query(description="For XML: the top gate, if there are several")]


@dataclass(frozen=True, kw_only=True)
class SentTree(Tree):
    """Like a stored fault tree, but it needs no code."""

    code: Name | None = None
    description: Text | None = None
    barrier: Name | None = None


@router.post(**upsert_route(FAULT_TREES, XML_BODY))
def upsert_trees(
    site: Writing,
    body: Body,
    author: Author,
    code: Annotated[str | None, Query(description="For XML: the code; else the tree's name in the file")] = None,
    barrier: Annotated[str | None, Query(description="For XML: its barrier")] = None,
    top: Top = None,
    mission_time: MissionTime = HOURS_PER_YEAR,
    dry_run: DryRun = False,
) -> Stored:
    files = body.xml_files()
    if files:
        return store_xml(site, files, mission_time, {"code": code, "barrier": barrier, "top": top}, author, dry_run)
    return records.upsert_records(site, FAULT_TREES, body.json(), author, dry_run)


def _stored(code: Annotated[str, in_path(examples.DEMO_TREE)], site: Analysing, scope: Scoped) -> FaultTree:
    return FaultTree.stored(site, code, scope)


def _sent(
    site: Analysing, body: Body, scope: Scoped, top: Top = None, mission_time: MissionTime = HOURS_PER_YEAR
) -> FaultTree:
    files = body.xml_files()
    if files:
        return FaultTree.from_xml(site, files, mission_time, top, scope)
    return FaultTree.from_json(site, body.json(), scope=scope)


async def _settings(
    cut_sets: Annotated[
        int, Query(ge=0, le=MAX_CUT_SETS, description="How many of the likeliest to list")
    ] = DEFAULT_CUT_SETS,
    draws: Annotated[
        int, Query(ge=0, le=MAX_DRAWS, description="For the uncertainty; 0 leaves it out")
    ] = DEFAULT_DRAWS,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    seed: Seed = DEFAULT_SEED,
) -> TreeSettings:
    return TreeSettings(cut_sets=cut_sets, draws=draws, confidence=confidence, seed=seed)


def _add_routes(path: str, which: str, source: Callable[..., FaultTree], method: str, **more: Any) -> None:
    """Add every analysis below `path`. `source` loads the tree, and `which` words it for the summaries."""
    loaded = Depends(source)

    @router.api_route(f"{path}/analysis", methods=[method], summary=f"Evaluate {which}", **more)
    def analysis(
        tree: Annotated[FaultTree, loaded], settings: Annotated[TreeSettings, Depends(_settings)]
    ) -> TreeAnalysisAnswer:
        """The exact top probability and its average over time, with importance, cut sets and uncertainty."""
        return tree.analysis(settings)

    @router.api_route(f"{path}/outlook", methods=[method], summary=f"The coming years of {which}", **more)
    def outlook(
        tree: Annotated[FaultTree, loaded], years: Years = DEFAULT_YEARS, confidence: Confidence = DEFAULT_CONFIDENCE
    ) -> OutlookAnswer:
        """The top probability if rates stay constant, and if they follow the fitted Weibulls."""
        return tree.outlook(years, confidence)

    @plot_routes(router, f"{path}/plots/outlook", f"The outlook of {which}", method, **more)
    def outlook_plot(tree: Annotated[FaultTree, loaded], years: Years = DEFAULT_YEARS) -> Chart:
        return charts.outlook(tree.outlook(years, DEFAULT_CONFIDENCE))

    @plot_routes(router, f"{path}/plots/importance", f"The events that matter most in {which}", method, **more)
    def importance_plot(tree: Annotated[FaultTree, loaded]) -> Chart:
        return charts.importance(tree.analysis(PLOT_SETTINGS))

    @plot_routes(router, f"{path}/plots/tree", f"A drawing of {which}", method, **more)
    def drawing(
        tree: Annotated[FaultTree, loaded],
        gate: Annotated[str | None, Query(description="Draw from this gate down; by default from the top")] = None,
        depth: Annotated[int, Query(ge=1, le=MAX_DEPTH, description="Fold what lies more gates down")] = DEFAULT_DEPTH,
    ) -> Chart:
        return charts.tree(tree, tree.analysis(PLOT_SETTINGS), gate, depth)


_add_routes(stored_path(FAULT_TREES), "a stored tree", _stored, "GET")
_add_routes(
    sent_path(FAULT_TREES),
    "a tree sent along",
    _sent,
    "POST",
    openapi_extra=json_body(SentTree, FAULT_TREES.example, also=XML_BODY),
)


@router.get(
    f"{stored_path(FAULT_TREES)}/open-psa", summary="Export as Open-PSA XML", **file_response("application/xml")
)
def open_psa(tree: Annotated[FaultTree, Depends(_stored)]) -> Response:
    """Copies are written out, and rates from the records are written as today's numbers."""
    return attachment(Download(name="fault-tree.xml", media_type="application/xml", content=tree.open_psa()))
