"""The form for what a verdict still needs: components and periods of type-codes, and service periods of objects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from app.services.population_setup import Proposal, ServicePeriod, SetupNeeds
from app.web.views.excerpts import Excerpt

Proposed = TypeVar("Proposed", Proposal, ServicePeriod)
# The rows that were ticked when a form was sent: by code, the text of each field that was filled in.
TickedRows = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True, kw_only=True)
class SetupRow(Generic[Proposed]):
    """`texts` has the value of each of the row's inputs, by name."""

    code: str
    proposed: Proposed
    is_ticked: bool
    texts: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class SetupForm:
    """`untyped` counts the malfunctions without a type-code."""

    populations: Excerpt[SetupRow[Proposal]]
    service_periods: Sequence[SetupRow[ServicePeriod]]
    untyped: int


def _texts(code: str, proposed: Mapping[str, object], ticked: TickedRows | None) -> dict[str, str]:
    """What was typed if the row was sent, and else what is proposed."""
    if ticked and code in ticked:
        return {name: ticked[code].get(name, "") for name in proposed}
    return {name: str(value or "") for name, value in proposed.items()}


def population_row(proposal: Proposal, ticked: TickedRows | None) -> SetupRow[Proposal]:
    """`ticked` is None until the form is sent. At first a row is ticked if it can be stored as proposed."""
    code = proposal.type_code
    is_complete = bool(proposal.components and proposal.start)
    values = {"components": proposal.components, "start": proposal.start, "end": proposal.end, "installed": None}
    return SetupRow(
        code=code,
        proposed=proposal,
        is_ticked=is_complete if ticked is None else code in ticked,
        texts=_texts(code, values, ticked),
    )


def service_period_row(period: ServicePeriod, ticked: TickedRows | None) -> SetupRow[ServicePeriod]:
    values = {"in_service_from": period.start, "in_service_until": period.end}
    return SetupRow(
        code=period.code,
        proposed=period,
        is_ticked=ticked is None or period.code in ticked,
        texts=_texts(period.code, values, ticked),
    )


def setup_form_of(
    needs: SetupNeeds, ticked_type_codes: TickedRows | None = None, ticked_objects: TickedRows | None = None
) -> SetupForm:
    """Give the ticked rows to show a refused form again as it was sent."""
    populations = [population_row(proposal, ticked_type_codes) for proposal in needs.proposals]
    return SetupForm(
        populations=Excerpt(populations, total=needs.total),
        service_periods=[service_period_row(period, ticked_objects) for period in needs.service_periods],
        untyped=needs.untyped,
    )
