"""Headers of maintenance systems (Maximo, SAP, Ultimo), of published data, and in German and French.

They rank after a field's own headers in the catalogue. Each list has the likeliest first.
"""

# In SAP the functional location comes before the equipment: an object is a component at a place.
OBJECT = (
    "asset, assetnum, asset number, asset id, asset code, asset no, functional loc, functional location, func loc,"
    " func location, funct location, floc, tplnr, technischer platz, techn platz, functieplaats, functionele locatie,"
    " poste technique, equipment, equnr, equipment id, equipment number, equipment no, equipment code, equipement,"
    " installatie, installatiecode, installatienummer, installatie id, objekt, objet, objectnr, object nr, object no,"
    " anlage, machine, machine id, machine number, maschine, tag, tag number, tagnummer, tagnr, procesfunctie,"
    " unit id, component id, pump id, pump, pomp, pumpe, pompe"
)
TYPE_CODE = (
    "storingscode, faalcode, foutcode, faalvorm, faalmechanisme, storingstype, storingssoort, soort storing,"
    " type storing, problem code, probleemcode, failure code, fault code, failure type, fault type, damage code,"
    " schadecode, schadebeeld, schadensbild, schadenscode, storungscode, fehlercode, fehlerart, storungsart,"
    " ausfallart, mode de defaillance, code defaillance, code panne, type de panne, code dommage, code defaut"
)
GROUP = (
    "installatiegroep, objectgroep, equipment group, asset group, failure class, storingsklasse, wartungsgruppe,"
    " instandhaltungsgruppe, anlagengruppe, gruppe, groupe de maintenance, groupe"
)
DESCRIPTION = (
    "short text, shorttext, original short text, short description, qmtxt, ktext, work order description, summary,"
    " jobomschrijving, korte tekst, beschreibung, kurztext, bezeichnung, designation, libelle, texte, texte court,"
    " long description, remarks, remark, comments, comment, notes, opmerking, opmerkingen, bemerkung, commentaire"
)
DATE = "datetime, date et heure, date heure, datum uhrzeit, datum und uhrzeit, zeitpunkt, zeitstempel"
TIME = "uhrzeit, zeit, heure"
WORK_DATE = (
    "actual start, actstart, act start date, bsc start date, basic start date, bas start date, gstrp, eckstarttermin,"
    " uitvoerdatum, start date, startdatum, begindatum, date de debut"
)
FINISH_DATE = (
    "actual finish, actfinish, act finish date, gereeddatum, datum gereed, gereedmelddatum, completion date, completed,"
    " completed on, finish date"
)

# By field, for every kind that has it; with a kind's name in front, for that kind alone.
SYNONYMS = {
    "object": OBJECT,
    "objects.code": f"{OBJECT}, location",
    "type_code": TYPE_CODE,
    "type-codes.code": TYPE_CODE,
    "type_codes": f"{TYPE_CODE}, comp, part, parts, onderdeel, bauteil, piece",
    "maintenance_group": GROUP,
    "maintenance-groups.code": GROUP,
    "description": DESCRIPTION,
    "barrier": "sperrwerk, barrage, barriere",
    "components": "anzahl, anzahl komponenten, nombre, nombre de composants, quantity, qty, count",
    "failure_rate": "faalfrequentie per uur, ausfallrate, taux de defaillance",
    "start": "beginn, von, debut, date de debut",
    "end": "ende, bis, fin, date de fin",
    "in_service_from": (
        "installdate, start up date, in service date, in service since, in bedrijf sinds, in gebruik sinds,"
        " inbetriebnahme, in betrieb ab, baujahr, mise en service, date de mise en service"
    ),
    "in_service_until": "decommissioned, out of service, ausserbetriebnahme, in betrieb bis, mise hors service",
    "malfunctions.number": (
        "meldingsnummer, meldingnummer, meldnummer, meldingsnr, melding nr, notification number, notification no,"
        " notifictn, qmnum, meldungsnummer, meldungsnr, storungsnummer, numero d avis, no avis, work order, wonum,"
        " work order number, work order no, wo number, wo no, wo nr, werkorder, werkordernummer, jobnummer, job nr,"
        " job id, job code, job number, ticket number, ticketnummer, ticket id, report number, incident number,"
        " order number, ordernummer, aufnr, auftragsnummer, ordre de travail, bon de travail, bonnummer"
    ),
    "malfunctions.object": f"{OBJECT}, location, locatie",
    "detected_at": (
        "malfunct start, malfunction start, malfunction start date, start of malfunction, ausvn, storingsbegin,"
        " stoerungsbeginn, begin storing, storungsbeginn, storungsdatum,"
        " ausfalldatum, debut panne, debut de panne, debut de la panne,"
        " date de panne, date de la panne, date de defaillance, failure date, faildate, failed at, date of failure,"
        " fault date, reported date, reportdate, date reported, reported on, reported at, reported, gemeld op,"
        " datum melding, meldingsdatum, notif date, notification date, qmdat, meldungsdatum, meldedatum,"
        f" date de l avis, date avis, {DATE}, {WORK_DATE}, created on, erdat, angelegt am, aanmaakdatum"
    ),
    "detected_at_time": (
        "start malfn t, malfunct start t, malfunction start time, auztv, storungsbeginn z, storbeginn z,"
        f" storungsbeginn uhrzeit, heure debut panne, heure de panne, failure time, {TIME}, start time, begintijd,"
        " starttijd, notif time, notification time, mzeit, reported time"
    ),
    "restored_at": (
        "malfunct end, malfunction end, malfunction end date, end of malfunction, ausbs, storingseinde, einde storing,"
        " stoerungsende, storungsende,"
        " fin panne, fin de panne, fin de la panne, repaired, repaired on, opgelost op, behoben am,"
        f" date de reparation, {FINISH_DATE}"
    ),
    "restored_at_time": (
        "malfunct end t, malfunction end t, end malfn t, malfunction end time, auztb, storungsende z, storende z,"
        " heure fin panne, repair time of day, hersteltijdstip, gereedtijd, tijd gereed"
    ),
    "last_test_at": "letzte prufung, letzter test, dernier test, dernier essai",
    "observable": "evident, erkennbar, offensichtlich, bemerkbar, decelable, merkbaarheid",
    "not_observable": "hidden, hidden failure, verborgen, niet merkbaar, verdeckt, cache, cachee",
    "tested_at": f"inspection date, inspectiedatum, prufdatum, date d essai, date du test, {DATE}",
    "tested_at_time": f"test time, testtijd, {TIME}",
    "replaced_at": f"datum vervanging, austauschdatum, date de remplacement, {DATE}, {FINISH_DATE}, {WORK_DATE}",
    "replaced_at_time": TIME,
    "started_at": f"beginn, debut, {DATE}",
    "started_at_time": f"start time, begintijd, starttijd, aanvangstijd, aanvang, tijd begin, {TIME}",
    "ended_at": "ende, fin",
    "ended_at_time": "tijd einde, endzeit, heure de fin",
    "closures.type": "art, typ",
    "result": "ergebnis, resultat",
    "water_level": (
        "waterstand m nap, waterstand nap m, waterstand m tov nap, water level m nap, water level m msl, wasserstand,"
        " wasserstand m, niveau d eau, niveau d eau m"
    ),
    "lifetimes.lower": "lower limit, left, l, from, xl, time1, last inspected, last inspection, interval start, van",
    "lifetimes.upper": "upper limit, right, r, to, xr, time2, interval end, tot",
    "lifetimes.entry": "entry time, truncation, left truncation, tl, age at entry, start",
    "lifetimes.count": (
        "qty, quantity, n, number in state, number of units, freq, frequency, weight, weights, wt, counts, anzahl,"
        " nombre, quantite"
    ),
    "lifetimes.time": (
        "times, failure time, time to failure, ttf, state end time, time to f or s, lifetime, lifetimes, life, age,"
        " duration, hours, hrs, operating hours, running hours, days, weeks, months, years, cycles, kilocycles,"
        " megacycles, miles, mileage, km, distance, minutes, futime, t, x, exit, stop, end, tijd, levensduur, leeftijd,"
        " uren, draaiuren, dagen, lebensdauer, stunden, zeit, duree, temps, heures"
    ),
    "lifetimes.event": (
        "status, state, state f or s, f or s, f s, failed, failure, observed, event observed, fustat, delta, e,"
        " category, type, outcome, censoring indicator, censoring type, censoring, censor, cens, c, toestand, gefaald,"
        " zustand, etat"
    ),
    "lifetimes.censored": "is censored, right censored, suspended, suspension, susp, gecensureerd, zensiert, censure",
}

# Headers that mean different things in different logs. The cells below them decide, and the answer says so.
VAGUE_PROBLEM = "failure, fault, problem, defect, storing, probleem, storung, fehler, panne, defaillance, defaut"
VAGUE_REPORT = "notification, melding, meldung, avis, job, ticket, incident, wo, order, auftrag, ordre"
VAGUE = {
    "malfunctions.number": f"{VAGUE_REPORT}, storing, storung, numero, id",
    "malfunctions.type_code": f"{VAGUE_PROBLEM}, damage, schade, comp",
    "malfunctions.description": f"{VAGUE_PROBLEM}, {VAGUE_REPORT}",
}
# These often only count the rows of a file.
COUNTER_HEADERS = "nr, nummer, numero, id"
# The kind of work, and its state, in a log that has more than failures.
WORK_TYPE_HEADERS = (
    "work type, worktype, pm type, order type, auart, notification type, notifictn type, qmart, maintenance type,"
    " job type, jobsoort, werksoort, soort werk, soort onderhoud, ordersoort, meldingssoort, auftragsart, meldungsart,"
    " type d ordre, type d avis, type de travail"
)
STATUS_HEADERS = "status, system status, user status, voortgangsstatus, jobstatus, systemstatus, statut, etat"
