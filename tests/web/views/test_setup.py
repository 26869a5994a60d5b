from dataclasses import replace
from datetime import date

from app.services.population_setup import Proposal, ServicePeriod
from app.web.views.setup import population_row, service_period_row

PROPOSAL = Proposal(type_code="T", failures=3, failed_objects=2, components=2, start=date(2020, 1, 1), end=None)


def test_at_first_a_row_is_ticked_if_it_can_be_stored_as_proposed():
    row = population_row(PROPOSAL, ticked=None)
    assert row.is_ticked
    assert row.texts == {"components": "2", "start": "2020-01-01", "end": "", "installed": ""}
    assert not population_row(replace(PROPOSAL, start=None), ticked=None).is_ticked
    assert service_period_row(ServicePeriod(code="P", reports=30, start=None, end=None), ticked=None).is_ticked


def test_a_refused_form_comes_back_as_it_was_sent():
    sent = population_row(PROPOSAL, ticked={"T": {"components": "many"}})
    assert (sent.is_ticked, sent.texts["components"], sent.texts["start"]) == (True, "many", "")
    unticked = population_row(PROPOSAL, ticked={})
    assert (unticked.is_ticked, unticked.texts["components"]) == (False, "2")
