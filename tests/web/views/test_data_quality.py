from types import SimpleNamespace

from app.web.views.data_quality import finding_rows


def test_a_link_names_its_record_only_if_the_finding_has_several():
    findings = [SimpleNamespace(kind="objects", records=records, message="") for records in (["A"], ["B", "C"])]
    rows = finding_rows(SimpleNamespace(items=findings, total=5))
    assert [[link.text for link in row.links] for row in rows.items] == [["Open"], ["Open B", "Open C"]]
    assert rows.left_out == 3
