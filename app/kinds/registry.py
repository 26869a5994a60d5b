"""The one list of record kinds. Tables, routes, pages, import and export all follow from it."""

from app.errors import RefusalError, shown
from app.kinds import catalogue, documents
from app.kinds.fields import Kind

# Each refers only to kinds before it, and a batch of several kinds is stored in this order.
_IN_ORDER_OF_STORING = (
    catalogue.BARRIERS,
    catalogue.MAINTENANCE_GROUPS,
    catalogue.TYPE_CODES,
    catalogue.POPULATIONS,
    catalogue.OBJECTS,
    catalogue.MALFUNCTIONS,
    catalogue.TESTS,
    catalogue.REPLACEMENTS,
    catalogue.CLOSURES,
    catalogue.RIVAL_REVIEWS,
    documents.FAULT_TREES,
    documents.LEVEES,
    documents.STATIONS,
)

ALL_KINDS = {kind.name: kind for kind in _IN_ORDER_OF_STORING}
TABULAR_KINDS = [kind for kind in ALL_KINDS.values() if kind.tabular]
DOCUMENT_KINDS = [kind for kind in ALL_KINDS.values() if not kind.tabular]
CREATABLE_KINDS = [kind for kind in ALL_KINDS.values() if kind.creatable]


def kind_called(name: str, refusal: type[RefusalError] = RefusalError) -> Kind:
    """Return the kind with this name, or raise `refusal` with the names to choose from."""
    if name not in ALL_KINDS:
        raise refusal(f"There is no kind of record '{shown(name)}'. Choose from: {', '.join(ALL_KINDS)}.")
    return ALL_KINDS[name]
