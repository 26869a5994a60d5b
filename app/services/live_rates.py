"""The failure rates of the basic events that name a type-code. They are live: fitted to the records at each request."""

from typing import Any

from sqlalchemy import Connection

from app.db import records, subjects
from app.errors import RefusalError
from app.kinds.codes import match_key
from app.services.provenance import (
    AnswerT,
    basis_of,
    build_answer,
    fingerprint,
    log_setting,
    provenance,
    scope_settings,
)
from app.services.references import unknown_type_code_message
from app.services.site import Site
from app.stats.exposure.records import Records
from app.stats.exposure.window import Scope
from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.rates import TypeCodeRates
from app.stats.results import Notice


class LiveRates:
    """The records behind the events of a fault tree or a maintenance study, read in the caller's snapshot.

    Nothing is fitted until an analysis asks for a rate, so the snapshot can end first.

    Attributes:
        logic: The gates and events.
        required: The highest probability that the top event may have, if there is a requirement.
        scope: What the request says to overrule the records. It holds for every type-code.
        stored: The records of each type-code that an event names.
        rates: The rates of those type-codes, by their code as the events spell it.
        demo: Whether any rate comes from demo data.
    """

    def __init__(
        self,
        site: Site,
        connection: Connection,
        logic: Logic,
        required: float | None = None,
        scope: Scope | None = None,
    ) -> None:
        self.logic = logic
        self.required = required
        self.scope = scope or Scope()
        self._now = site.now()

        codes = sorted({event.type_code for event in logic.events.values() if event.type_code})
        self.stored: list[Records] = subjects.type_codes(connection, list(map(match_key, codes))) if codes else []
        rates_by_key = {match_key(stored.code): TypeCodeRates(stored, self._now, self.scope) for stored in self.stored}
        self.rates: dict[str, TypeCodeRates] = {}
        for code in codes:
            if match_key(code) not in rates_by_key:
                raise RefusalError(unknown_type_code_message(connection, code))
            self.rates[code] = rates_by_key[match_key(code)]
        self.demo = bool(codes) and records.is_demo(connection)

    @property
    def basis(self) -> tuple[object, ...]:
        """All that a cached analysis with these rates depends on, besides its arguments."""
        type_code_bases = [basis_of(stored, self.scope, self._now) for stored in self.stored]
        return self.logic, self.required, self.scope, self.demo, type_code_bases

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.logic, self.required, *self.stored)

    @property
    def warnings(self) -> list[Notice]:
        return [warning for rates in self.rates.values() for warning in rates.warnings]

    def answer(self, answer: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        """Build an answer of the type `answer` from `parts` and `more`, with the rates' provenance and warnings."""
        all_settings = dict(settings)
        if self.rates:
            all_settings |= scope_settings(self.scope)
        for rates in self.rates.values():
            # The rivals of a verdict matter only to a rate that changes with age.
            rivals = rates.judgement.rivals if rates.follows_weibull else ()
            all_settings |= log_setting(rates.records, rivals)
        source = provenance(self.fingerprint, self.demo, all_settings)
        return build_answer(answer, source, *parts, {"warnings": self.warnings}, **more)
