"""Every kind of record, in an order in which each refers only to those before it."""

from dataclasses import replace

from app.kinds.fields import Field, Kind, Link

GROUP_HEADERS = "onderhoudsgroep, maintenance group code, onderhoudsgroep code, group, groep"
TYPE_CODE_HEADERS = "failure type code, malfunction type code, storingstypecode, faaltypecode, failure mode, faalwijze"
OBJECT_HEADERS = "object code, object number, objectnummer, object id"
BARRIER_HEADERS = "barrier code, kering, keringcode, stormvloedkering"
COMPONENT_HEADERS = (
    "number of components, aantal componenten, componenten, number of objects, num objects, aantal objecten, aantal"
)
DATE_HEADERS = "date and time, date time, datum en tijd, datum tijd, date, datum, timestamp, tijdstip"
TIME_HEADERS = "time, tijd, tijdstip"
START_HEADERS = "start date, startdatum, begindatum, begin, from, van, vanaf"
END_HEADERS = "end date, einddatum, einde, eind, until, to, tot, tot en met"
INSTALLED_HEADERS = "installation date, install date, installatiedatum, datum installatie, plaatsingsdatum, bouwjaar"
MOST_REPEAT_DAYS = 3650

DESCRIPTION = Field("description", "text", "Free text", "omschrijving, beschrijving, korte omschrijving, toelichting")
GROUP = Field("maintenance_group", "code", "Its maintenance group", GROUP_HEADERS, refers_to="maintenance-groups")
OBJECT = Field("object", "code", "The object's code", OBJECT_HEADERS, required=True, refers_to="objects")
TYPE_CODE = Field("type_code", "code", "The failure mode", TYPE_CODE_HEADERS, refers_to="type-codes")
BARRIER = Field("barrier", "code", "The barrier's code", BARRIER_HEADERS, refers_to="barriers")


def _code(headers: str) -> Field:
    return Field("code", "code", "Matches whatever its letter case and spaces", headers, key=True, required=True)


def _key_time(name: str, about: str, headers: str) -> Field:
    return Field(name, "moment", about, f"{headers}, {DATE_HEADERS}", True, True, time_headers=TIME_HEADERS)


BARRIERS = Kind(
    "barriers",
    "barrier",
    "A storm surge barrier, weir or pumping station.",
    [
        _code(f"barrier, {BARRIER_HEADERS}"),
        Field("name", "text", "Its full name", "naam", required=True),
        Field("location", "text", "Where it is", "locatie, plaats"),
        Field("commissioned", "year", "The year in which it came into use", "in gebruik sinds, bouwjaar"),
        Field("gates", "count", "Its number of gates", "number of gates, schuiven, aantal schuiven, deuren"),
        Field("gate_type", "text", "The kind of gate", "type schuif, schuiftype, deurtype"),
        Field(
            "required_failure_probability",
            "probability",
            "The highest allowed chance of failing to close, as 0.005 or 1:200",
            "requirement, faalkanseis, norm, eis",
        ),
    ],
    {"code": "SVKO", "name": "Oosterscheldekering", "gates": 62, "required_failure_probability": "1:1700"},
    "keringen",
)
MAINTENANCE_GROUPS = Kind(
    "maintenance-groups",
    "maintenance group",
    "A set of identical components that are maintained alike.",
    [
        _code(f"maintenance group, {GROUP_HEADERS}"),
        DESCRIPTION,
        Field("components", "count", "How many it has, registered or not", COMPONENT_HEADERS),
        replace(BARRIER, about="A barrier whose successful closures count as tests of this group"),
    ],
    {"code": "B-QE", "description": "QE logic modules", "components": 992},
    "onderhoudsgroepen, groups, groepen",
    creatable=True,
)
TYPE_CODES = Kind(
    "type-codes",
    "type-code",
    "A failure mode. Every analysis of lifetimes is about one of these.",
    [
        _code(f"type code, {TYPE_CODE_HEADERS}"),
        DESCRIPTION,
        Field(
            "maintenance_groups",
            "codes",
            "The groups whose components can fail this way; A|B in files",
            f"onderhoudsgroepen, groups, groepen, maintenance group, {GROUP_HEADERS}",
            refers_to="maintenance-groups",
        ),
        Field(
            "repeat_days",
            "number",
            "Reports of one object within this many days are one failure",
            "herhaaldagen",
            bounds=(0, MOST_REPEAT_DAYS),
            added=True,
        ),
    ],
    {"code": "LBQENM", "description": "QE module fails unnoticed", "maintenance_groups": ["B-QE"]},
    "failure type codes, failure modes, faalwijzen",
    creatable=True,
    links=[Link("type_code_groups", target="maintenance-groups", field="maintenance_groups")],
)
POPULATIONS = Kind(
    "populations",
    "population",
    "How many components of a type-code were watched in a period.",
    [
        replace(TYPE_CODE, key=True, required=True),
        Field("start", "moment", "The start of the period", START_HEADERS, key=True, required=True, rough=True),
        Field(
            "end", "period_end", "Its end; without one it lasts until the next start, or now", END_HEADERS, rough=True
        ),
        Field("components", "count", "How many were watched", COMPONENT_HEADERS, required=True),
        Field(
            "failure_rate",
            "number",
            "The risk model's rate, per component and hour",
            "failure rate per hour, faalfrequentie, faalsnelheid, lambda",
            bounds=(1e-20, 1e3),
        ),
        Field(
            "installed",
            "moment",
            "When the components were new, for those without a date of their own",
            INSTALLED_HEADERS,
            rough=True,
            added=True,
        ),
    ],
    {"type_code": "LBQENM", "start": "2010-05-20", "end": "2016-06-30", "components": 992},
    "populaties",
    [("start", "end"), ("installed", "start")],
)
OBJECTS = Kind(
    "objects",
    "object",
    "A component at a place. Only those that failed or were replaced need to be registered.",
    [
        _code(f"{OBJECT_HEADERS}, object"),
        replace(DESCRIPTION, headers=f"object description, objectomschrijving, {DESCRIPTION.headers}"),
        GROUP,
        Field(
            "in_service_from",
            "moment",
            "When it came into service",
            f"in dienst vanaf, in bedrijf vanaf, installed, {INSTALLED_HEADERS}",
            rough=True,
        ),
        Field(
            "in_service_until",
            "period_end",
            "When it left service",
            "in dienst tot, in bedrijf tot, uit dienst",
            rough=True,
        ),
    ],
    {"code": "=B-QE+0634", "maintenance_group": "B-QE"},
    "objecten",
    [("in_service_from", "in_service_until")],
    creatable=True,
)
MALFUNCTIONS = Kind(
    "malfunctions",
    "malfunction",
    "A report that an object failed.",
    [
        Field(
            "number",
            "code",
            "The report's number, kept as text",
            "malfunction number, storingsnummer, storingsnr, storing nr, malfunction nr, malfunction no, nummer, nr",
            key=True,
            required=True,
        ),
        OBJECT,
        Field(
            "detected_at",
            "moment",
            "When it was noticed",
            f"detected, event date, malfunction date, storingsdatum, datum storing, {DATE_HEADERS}, melddatum",
            required=True,
            time_headers=f"event time, malfunction time, storingstijd, tijd storing, {TIME_HEADERS}, meldtijd",
        ),
        Field(
            "observable",
            "boolean",
            "True if it showed at once, false if it stayed hidden until a test",
            "detectable, merkbaar, noticeable, waarneembaar, detecteerbaar",
            required=True,
            assumed=True,
        ),
        replace(TYPE_CODE, about="The failure mode; without one the record belongs to no lifetime analysis"),
        replace(
            GROUP,
            about="The group that it belongs to, if not its object's",
            headers=(
                "updated maintenance group, maintenance group updated, bijgewerkte onderhoudsgroep, nieuwe"
                " onderhoudsgroep, aangepaste onderhoudsgroep, gewijzigde onderhoudsgroep, onderhoudsgroep nieuw,"
                f" onderhoudsgroep bijgewerkt, maintenance group, {GROUP_HEADERS}"
            ),
        ),
        replace(
            GROUP,
            name="initial_maintenance_group",
            about="The group under which it was first booked",
            headers=(
                "maintenance group initial, initiele onderhoudsgroep, oorspronkelijke onderhoudsgroep,"
                " onderhoudsgroep initieel, onderhoudsgroep oud, oude onderhoudsgroep"
            ),
        ),
        Field(
            "last_test_at",
            "moment",
            "The last test that it passed",
            "last test, last test date, date of last test, laatste test, datum laatste test, laatste testdatum",
            time_headers="last test time, tijd laatste test",
        ),
        Field(
            "restored_at",
            "moment",
            "When it worked again",
            "restored, restored date, repaired at, repair date, hersteld, hersteld op, hersteldatum, datum herstel",
            time_headers="restored time, tijd herstel, tijd hersteld",
        ),
        replace(DESCRIPTION, headers=f"malfunction description, storingsomschrijving, {DESCRIPTION.headers}"),
    ],
    {
        "number": "350001",
        "object": "=B-QE+0634",
        "detected_at": "2010-05-26T00:00",
        "observable": False,
        "type_code": "LBQENM",
    },
    "storingen, failures, storingsmeldingen",
    [("last_test_at", "detected_at"), ("detected_at", "restored_at")],
    is_log=True,
)
TESTS = Kind(
    "tests",
    "test",
    "A test or inspection, which reveals hidden failures.",
    [
        _key_time("tested_at", "When it was done", "test date, testdatum, datum test, getest op"),
        replace(GROUP, about="The group tested; without one, all groups", key=True),
    ],
    {"tested_at": "2010-05-26"},
    "testen, inspections, inspecties",
)
REPLACEMENTS = Kind(
    "replacements",
    "replacement",
    "A preventive replacement, which ends a lifetime without a failure.",
    [
        replace(OBJECT, key=True),
        _key_time("replaced_at", "When it was done", "replacement date, vervangen op, vervangingsdatum"),
        DESCRIPTION,
        Field(
            "type_codes",
            "codes",
            "The failure modes that it renews; without any, all. A|B in files",
            f"type code, {TYPE_CODE_HEADERS}, failure modes, faalwijzen",
            refers_to="type-codes",
            adds_up=True,
            added=True,
        ),
    ],
    {"object": "=B-QE+0634", "replaced_at": "2020-01-15", "description": "Example: after the demo's window"},
    "vervangingen",
    links=[Link("replacement_type_codes", target="type-codes", field="type_codes")],
)
CLOSURES = Kind(
    "closures",
    "closure",
    "An attempt to close a barrier.",
    [
        replace(BARRIER, key=True, required=True),
        _key_time("started_at", "When it began", f"closure date, sluitingsdatum, start, {START_HEADERS}"),
        Field("reference", "code", "Tells apart closures with one start", "referentie, number, nummer, nr", key=True),
        Field(
            "type",
            "choice",
            "Why it was closed",
            "closure type, soort, soort sluiting, type sluiting",
            required=True,
            choices={
                "storm": "stormsluiting, stormvloed",
                "operational": "operationeel, operationele sluiting",
                "test": "testsluiting, proefsluiting, functioneringssluiting",
            },
        ),
        Field(
            "result",
            "choice",
            "How it went",
            "resultaat, outcome, uitkomst",
            required=True,
            choices={
                "success": "successful, succes, geslaagd, gelukt",
                "failure": "failed, mislukt, gefaald",
                "aborted": "afgebroken",
            },
        ),
        Field("ended_at", "moment", "When it was over", f"end, {END_HEADERS}", time_headers="end time, eindtijd"),
        Field("water_level", "number", "In metres", "water level m, waterstand, waterstand m", bounds=(-1e4, 1e4)),
        Field("gates_failed", "count", "Gates that did not close", "failed gates, gefaalde schuiven"),
        DESCRIPTION,
    ],
    {"barrier": "MLK", "started_at": "2007-11-08", "type": "storm", "result": "success", "water_level": 2.84},
    "sluitingen",
    [("started_at", "ended_at")],
)
