"""The kinds of record that fit in a table. Each must be listed in `registry` too."""

from dataclasses import replace

from app.kinds.fields import Field, Kind, Link
from app.stats.verdict.rivals.codes import RIVAL_CODES

# Column headers that several kinds share, in English and Dutch.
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
# Ten years: beyond that the number is a slip, and no span of follow-up reports.
MAX_REPEAT_DAYS = 3650

DESCRIPTION = Field(
    "description", "text", "Free text", headers="omschrijving, beschrijving, korte omschrijving, toelichting"
)
GROUP = Field(
    "maintenance_group", "code", "Its maintenance group", headers=GROUP_HEADERS, refers_to="maintenance-groups"
)
OBJECT = Field("object", "code", "The object's code", headers=OBJECT_HEADERS, required=True, refers_to="objects")
TYPE_CODE = Field("type_code", "code", "The failure mode", headers=TYPE_CODE_HEADERS, refers_to="type-codes")
BARRIER = Field("barrier", "code", "The barrier's code", headers=BARRIER_HEADERS, refers_to="barriers")


def _code(headers: str) -> Field:
    return Field(
        "code", "code", "Matches whatever its letter case and spaces", headers=headers, key=True, required=True
    )


def _key_time(name: str, about: str, headers: str) -> Field:
    return Field(
        name, "moment", about, headers=f"{headers}, {DATE_HEADERS}", key=True, required=True, time_headers=TIME_HEADERS
    )


BARRIERS = Kind(
    name="barriers",
    singular="barrier",
    about="A storm surge barrier, weir or pumping station.",
    fields=[
        _code(f"barrier, {BARRIER_HEADERS}"),
        Field("name", "text", "Its full name", headers="naam", required=True),
        Field("location", "text", "Where it is", headers="locatie, plaats"),
        Field("commissioned", "year", "The year in which it came into use", headers="in gebruik sinds, bouwjaar"),
        Field("gates", "count", "Its number of gates", headers="number of gates, schuiven, aantal schuiven, deuren"),
        Field("gate_type", "text", "The kind of gate", headers="type schuif, schuiftype, deurtype"),
        Field(
            "required_failure_probability",
            "probability",
            "The highest allowed chance of failing to close, as 0.005 or 1:200",
            headers="requirement, faalkanseis, norm, eis",
        ),
    ],
    example={"code": "SVKO", "name": "Oosterscheldekering", "gates": 62, "required_failure_probability": "1:1700"},
    sheet_names="keringen",
)
MAINTENANCE_GROUPS = Kind(
    name="maintenance-groups",
    singular="maintenance group",
    about="A set of identical components that are maintained alike.",
    fields=[
        _code(f"maintenance group, {GROUP_HEADERS}"),
        DESCRIPTION,
        Field("components", "count", "How many it has, registered or not", headers=COMPONENT_HEADERS),
        replace(BARRIER, about="A barrier whose successful closures count as tests of this group"),
    ],
    example={"code": "B-QE", "description": "QE logic modules", "components": 992},
    sheet_names="onderhoudsgroepen, groups, groepen",
    creatable=True,
)
TYPE_CODES = Kind(
    name="type-codes",
    singular="type-code",
    about="A failure mode. Every analysis of lifetimes is about one of these.",
    fields=[
        _code(f"type code, {TYPE_CODE_HEADERS}"),
        DESCRIPTION,
        Field(
            "maintenance_groups",
            "codes",
            "The groups whose components can fail this way; A|B in files",
            headers=f"onderhoudsgroepen, groups, groepen, maintenance group, {GROUP_HEADERS}",
            refers_to="maintenance-groups",
        ),
        Field(
            "repeat_days",
            "number",
            "Reports of one object within this many days are one failure",
            headers="herhaaldagen",
            bounds=(0, MAX_REPEAT_DAYS),
            added=True,
        ),
    ],
    example={"code": "LBQENM", "description": "QE module fails unnoticed", "maintenance_groups": ["B-QE"]},
    sheet_names="failure type codes, failure modes, faalwijzen",
    creatable=True,
    links=[Link("type_code_groups", target="maintenance-groups", field="maintenance_groups")],
)
POPULATIONS = Kind(
    name="populations",
    singular="population",
    about="How many components of a type-code were watched in a period.",
    fields=[
        replace(TYPE_CODE, key=True, required=True),
        Field("start", "moment", "The start of the period", headers=START_HEADERS, key=True, required=True, rough=True),
        Field(
            "end",
            "period_end",
            "Its end; without one it lasts until the next start, or now",
            headers=END_HEADERS,
            rough=True,
        ),
        Field("components", "count", "How many were watched", headers=COMPONENT_HEADERS, required=True),
        Field(
            "failure_rate",
            "number",
            "The risk model's rate, per component and hour",
            headers="failure rate per hour, faalfrequentie, faalsnelheid, lambda",
            bounds=(1e-20, 1e3),
        ),
        Field(
            "installed",
            "moment",
            "When the components were new, for those without a date of their own",
            headers=INSTALLED_HEADERS,
            rough=True,
            added=True,
        ),
    ],
    example={"type_code": "LBQENM", "start": "2010-05-20", "end": "2016-06-30", "components": 992},
    sheet_names="populaties",
    in_order=[("start", "end"), ("installed", "start")],
)
OBJECTS = Kind(
    name="objects",
    singular="object",
    about="A component at a place. Only those that failed or were replaced need to be registered.",
    fields=[
        _code(f"{OBJECT_HEADERS}, object"),
        replace(DESCRIPTION, headers=f"object description, objectomschrijving, {DESCRIPTION.headers}"),
        GROUP,
        Field(
            "in_service_from",
            "moment",
            "When it came into service",
            headers=f"in dienst vanaf, in bedrijf vanaf, installed, {INSTALLED_HEADERS}",
            rough=True,
        ),
        Field(
            "in_service_until",
            "period_end",
            "When it left service",
            headers="in dienst tot, in bedrijf tot, uit dienst",
            rough=True,
        ),
    ],
    example={"code": "=B-QE+0634", "maintenance_group": "B-QE"},
    sheet_names="objecten",
    in_order=[("in_service_from", "in_service_until")],
    creatable=True,
)
MALFUNCTIONS = Kind(
    name="malfunctions",
    singular="malfunction",
    about="A report that an object failed.",
    fields=[
        Field(
            "number",
            "code",
            "The report's number, kept as text",
            headers=(
                "malfunction number, storingsnummer, storingsnr, storing nr, malfunction nr, malfunction no, nummer, nr"
            ),
            key=True,
            required=True,
        ),
        OBJECT,
        Field(
            "detected_at",
            "moment",
            "When it was noticed",
            headers=f"detected, event date, malfunction date, storingsdatum, datum storing, {DATE_HEADERS}, melddatum",
            required=True,
            time_headers=f"event time, malfunction time, storingstijd, tijd storing, {TIME_HEADERS}, meldtijd",
        ),
        Field(
            "observable",
            "boolean",
            "True if it showed at once, false if it stayed hidden until a test",
            headers="detectable, merkbaar, noticeable, waarneembaar, detecteerbaar",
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
            headers="last test, last test date, date of last test, laatste test, datum laatste test, laatste testdatum",
            time_headers="last test time, tijd laatste test",
        ),
        Field(
            "restored_at",
            "moment",
            "When it worked again",
            headers=(
                "restored, restored date, repaired at, repair date, hersteld, hersteld op, hersteldatum, datum herstel"
            ),
            time_headers="restored time, tijd herstel, tijd hersteld",
        ),
        replace(DESCRIPTION, headers=f"malfunction description, storingsomschrijving, {DESCRIPTION.headers}"),
    ],
    example={
        "number": "350001",
        "object": "=B-QE+0634",
        "detected_at": "2010-05-26T00:00",
        "observable": False,
        "type_code": "LBQENM",
    },
    sheet_names="storingen, failures, storingsmeldingen",
    in_order=[("last_test_at", "detected_at"), ("detected_at", "restored_at")],
    is_log=True,
)
TESTS = Kind(
    name="tests",
    singular="test",
    about="A test or inspection, which reveals hidden failures.",
    fields=[
        _key_time("tested_at", "When it was done", "test date, testdatum, datum test, getest op"),
        replace(GROUP, about="The group tested; without one, all groups", key=True),
    ],
    example={"tested_at": "2010-05-26"},
    sheet_names="testen, inspections, inspecties",
)
REPLACEMENTS = Kind(
    name="replacements",
    singular="replacement",
    about="A preventive replacement, which ends a lifetime without a failure.",
    fields=[
        replace(OBJECT, key=True),
        _key_time("replaced_at", "When it was done", "replacement date, vervangen op, vervangingsdatum"),
        DESCRIPTION,
        Field(
            "type_codes",
            "codes",
            "The failure modes that it renews; without any, all. A|B in files",
            headers=f"type code, {TYPE_CODE_HEADERS}, failure modes, faalwijzen",
            refers_to="type-codes",
            adds_up=True,
            added=True,
        ),
    ],
    example={"object": "=B-QE+0634", "replaced_at": "2020-01-15", "description": "Example: after the demo's window"},
    sheet_names="vervangingen",
    links=[Link("replacement_type_codes", target="type-codes", field="type_codes")],
)
CLOSURES = Kind(
    name="closures",
    singular="closure",
    about="An attempt to close a barrier.",
    fields=[
        replace(BARRIER, key=True, required=True),
        _key_time("started_at", "When it began", f"closure date, sluitingsdatum, start, {START_HEADERS}"),
        Field(
            "reference",
            "code",
            "Tells apart closures with one start",
            headers="referentie, number, nummer, nr",
            key=True,
        ),
        Field(
            "type",
            "choice",
            "Why it was closed",
            headers="closure type, soort, soort sluiting, type sluiting",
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
            headers="resultaat, outcome, uitkomst",
            required=True,
            choices={
                "success": "successful, succes, geslaagd, gelukt",
                "failure": "failed, mislukt, gefaald",
                "aborted": "afgebroken",
            },
        ),
        Field(
            "ended_at", "moment", "When it was over", headers=f"end, {END_HEADERS}", time_headers="end time, eindtijd"
        ),
        Field(
            "water_level", "number", "In metres", headers="water level m, waterstand, waterstand m", bounds=(-1e4, 1e4)
        ),
        Field("gates_failed", "count", "Gates that did not close", headers="failed gates, gefaalde schuiven"),
        DESCRIPTION,
    ],
    example={"barrier": "MLK", "started_at": "2007-11-08", "type": "storm", "result": "success", "water_level": 2.84},
    sheet_names="sluitingen",
    in_order=[("started_at", "ended_at")],
)
RIVAL_REVIEWS = Kind(
    name="rival-reviews",
    singular="rival review",
    about="An engineer's word that a rival explanation of a type-code's verdict does not hold.",
    fields=[
        replace(TYPE_CODE, key=True, required=True),
        Field(
            "rival",
            "choice",
            "The rival that is ruled out, or conditions_changed for a change in use, loads or design",
            headers="rival code, alternatieve verklaring",
            key=True,
            required=True,
            choices=dict.fromkeys(RIVAL_CODES, ""),
        ),
        Field("reason", "text", "Why it does not hold", headers="reden, onderbouwing", required=True),
        Field("reviewer", "text", "Who says so", headers="reviewed by, beoordelaar, beoordeeld door"),
        Field("reviewed_on", "moment", "When", headers="review date, beoordeeld op, datum beoordeling"),
    ],
    example={"type_code": "LHFL", "rival": "conditions_changed", "reason": "Example: use and loads have not changed"},
    sheet_names="reviews, beoordelingen",
)
