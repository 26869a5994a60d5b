from app.services.data_quality import data_quality


def test_data_quality_finds_each_kind_of_oddity(client):
    failures = [("=R31+11:GN-EU270", "2020-03-01T10:00"), ("=R31+11:GN-EU270", "2020-03-01T11:00")]
    client.store_type_code("T", [*failures, ("=R31+11:GN-EU2", "2020-04-01", {"observable": False})], 1)
    client.submit(
        "objects", [{"code": "=R31+11:GN-EU27O"}, {"code": "=R31+11:GN-EU2", "in_service_until": "2020-02-01"}]
    )
    client.submit("type-codes", [{"code": "BARE"}])
    found = {finding["code"]: set(finding["records"]) for finding in client.read("data-quality")["items"]}
    assert found == {
        "truncated_code": {"=R31+11:GN-EU2", "=R31+11:GN-EU270"},
        "respelt_code": {"=R31+11:GN-EU27O", "=R31+11:GN-EU270"},
        "likely_duplicate": {"T-0", "T-1"},
        "more_objects_than_components": {"T"},
        "hidden_failure_without_test": {"T-2"},
        "outside_service_dates": {"T-2"},
        "no_population": {"BARE"},
    }


def test_data_quality_leaves_a_numbered_series_alone(client):
    client.store_type_code("T", [(f"PUMP-{number}", "2020-03-01") for number in range(1, 130)], 200)
    assert client.read("data-quality")["total"] == 0


def test_the_limit_shortens_the_list_and_not_the_counts(client):
    client.submit("type-codes", [{"code": code} for code in ("GATE", "PUMP", "VALVE")])
    quality = data_quality(client.site, limit=2)
    assert (len(quality.items), quality.total, quality.counts["no_population"]) == (2, 3, 3)
    assert quality.counts["truncated_code"] == 0
