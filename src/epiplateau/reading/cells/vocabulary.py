"""What the words of a header mean, in the main languages of Europe, and in Chinese and Japanese."""

import re
import unicodedata
from functools import lru_cache

from epiplateau.reading import limits


def listed(text: str) -> frozenset[str]:
    """The words in `text`."""
    return frozenset(text.split())


TARGETS = ("cases", "deaths", "tests")

DAY = listed("day days tag jour dia giorno")
DATE = DAY | listed(
    "date dates datum fecha data dt time timestamp datetime period periodo periode zeitraum ds t"
)
WEEK = listed(
    "week weeks wk woche wochen kw semaine semana settimana sem se epiweek isoweek yearweek weeknum yw "
    "vecka uge uke viikko tydzien"
)
MONTH = listed("month monat mois mes mese maand")
YEAR = listed("year yr jahr annee an ano anio anno epiyear isoyear jaar vuosi rok")
TIME = DATE | WEEK | MONTH | YEAR
MMWR = listed("mmwr epiweek epi cdc epidemiologica epidemiologico epidemiological se")
START = listed(
    "start starting starts begin beginning commencing from beginn anfang von ab debut inicio desde "
    "ini inizio dal"
)
END = listed("end ending ended ends to until ende bis fin fim hasta fine al")
REPORT = listed(
    "report reported reporting rep notification notified melde declaration notificacion notificacao notifica "
    "reporte publish published"
)
ONSET = listed(
    "onset symptom symptoms specimen sample test diagnosis confirmation confirmed erkrankung erkrankungs ref "
    "reference sintomas sintomi symptomes diagnostico diagnosi prelevement"
)
NOT_THE_DATE = listed(
    "birth dob born geburts naissance nacimiento nascita nascimento updated update modified extracted "
    "created checked"
)
RELEASES = listed("asof asofdate vintage issue issuedate release releasedate datenstand")

DEATHS = listed(
    "deaths death dead died deceased fatalities fatal todesfalle todesfaelle todesfall tote verstorbene "
    "verstorben gestorben sterbefalle deces morts decedes muertes muertos fallecidos fallecimientos "
    "defunciones decesos decessi deceduti morti obitos mortes"
)
CASES = listed(
    "cases case confirmed positive positives infections infected notifications incidence falle faelle "
    "fallzahl fallzahlen infektionen infizierte erkrankungen meldungen cas confirmes positifs casos "
    "confirmados positivos contagios casi positivi contagi confermati confirm conf detections diagnoses"
)
TESTS = listed(
    "tests test tested specimens samples testungen getestet depistages pruebas tamponi testati testes exames"
)
ADMISSIONS = listed(
    "admissions admission admitted hospitalisations hospitalizations hospitalisierungen hospitalisierung "
    "hospitalizaciones ingresos ricoveri internacoes hosp"
)
# With no other event beside them, these mean admissions.
IN_HOSPITAL = listed(
    "hospital hospitalised hospitalized hospitalises hospitalizados hospitalisierte ricoverati icu"
)
DISCHARGES = listed("discharge discharges discharged entlassungen dimissioni dimessi")
#: What is left over from an epidemic's own counts, or is done about it.
ASIDE = DISCHARGES | listed(
    "recovered recoveries genesen genesene gueris recuperados guariti vaccinations vaccinated doses negative "
    "negatives"
)
OTHER_COUNTS = ADMISSIONS | IN_HOSPITAL | ASIDE | {"visits", "consultations"}
EVENTS = CASES | DEATHS | TESTS | OTHER_COUNTS
#: The words for each disease. A column named after one counts its cases, but keeps its name.
DISEASE_NAMES = {
    word: disease
    for disease, spellings in {
        "COVID-19": "covid covid19 sars sarscov2 coronavirus",
        "influenza": "influenza flu grippe gripe",
        "influenza-like illness": "ili",
        "acute respiratory infection": "ari sari",
        "RSV": "rsv vrs vsr syncytial",
        "measles": "measles masern rougeole sarampion morbillo sarampo",
        "mpox": "mpox monkeypox",
        "Ebola": "ebola",
        "cholera": "cholera colera",
        "HIV": "hiv",
    }.items()
    for word in spellings.split()
} | {
    word: word
    for word in listed(
        "mumps rubella pertussis dengue malaria zika chikungunya norovirus hepatitis tuberculosis diphtheria "
        "meningitis lassa marburg typhoid adenovirus rhinovirus enterovirus parainfluenza hmpv rotavirus "
        "metapneumovirus mycoplasma varicella chickenpox scarlatina salmonellosis campylobacteriosis "
        "shigellosis legionellosis leptospirosis syphilis gonorrhoea gonorrhea chlamydia polio tetanus"
    )
}
DISEASE_WORDS = frozenset(DISEASE_NAMES)
AMOUNT = listed(
    "value values count counts n number num no nb nr observation observed y anzahl zahl wert nombre valeur "
    "numero valor valore cantidad quantidade conteggio freq frequency obs aantal antal antall liczba"
)
INCIDENT = listed(
    "new daily weekly inc incident increase neu neue taglich nouveaux nouveau nouvelles quotidien nuevos "
    "nuevas diarios nuovi giornalieri novos novas today"
)
CUMULATIVE = listed(
    "cumulative cumulated cum cumul accumulated running ytd kumuliert kumulierte kumulativ kum cumules "
    "cumule acumulados acumulado acumuladas acumulada cumulativi cumulati"
)
TOTAL = listed(
    "total totals totale totali totales totaux totais tot sum summe gesamt insgesamt somme suma soma"
)
EVERYTHING = listed(
    "all overall both national nationwide world global subtotal alle bundesweit tous toutes ensemble todos "
    "todas ambos nacional tutti tutte nazionale"
)
RATE = listed(
    "rate rates ratio per percent percentage pct share proportion prop positivity 100k 100000 million "
    "thousands average avg mean median smoothed smooth rolling moving ma trend inzidenz quote anteil mittel "
    "mittelwert schnitt durchschnitt pro je taux tx moyenne pour tasa incidencia media promedio por tasso "
    "incidenza taxa"
)
# Ways of finding or classing cases. Columns that differ in these may overlap, unlike those of places.
CLASSES = listed(
    "probable suspected suspect possible pcr antigen rapid lfd imported local community asymptomatic "
    "symptomatic severe mild upper lower specimen publish onset sospechosos suspeitos"
)
STOCK = listed(
    "active current currently prevalence occupancy aktive aktiv actifs activos attivi attualmente ativos"
)
# What a count is held against, and a publisher's own models of it.
BENCHMARKS = listed(
    "expected threshold baseline previous max min erwartet attendu seuil umbral soglia estimated estimate "
    "estimados estimado estimes geschatzt stimati nowcast predicted modelled modeled"
)
# Rows of a line list that are not cases, and the headers under which that is said.
RULED_OUT = listed("negative negativ negatif negativo discarded excluded descartado ecarte escluso")
VERDICT = listed(
    "status result results classification ergebnis befund statut resultat resultado clasificacion "
    "classificacao esito"
)
FILLER = listed(
    "of the by in de des du d di da do der die den del covid covid19 19 reported lab laboratory gemeldete "
    "bestatigte bestaetigte notificados results"
)

# Places broad enough to be taken from a line list without being asked for.
AREA = listed(
    "location locations country countries nation territory territories continent state province region "
    "county district area jurisdiction prefecture canton department borough geo geography geographic entity "
    "loc adm admin admin1 admin2 land staat bundesland kreis landkreis bezirk kanton gebiet pays departement "
    "dep reg pais estado provincia comunidad ccaa departamento entidad distrito regiao uf paese stato "
    "regione"
)
PLACE = AREA | listed(
    "place city town municipality village ward zone site facility zip zipcode postcode ort stadt gemeinde "
    "ville commune lieu ciudad municipio comuna localidad lugar comune citta luogo cidade"
)
NARROW = listed("county district borough kreis landkreis bezirk city town municipality municipio commune")
CODE = listed(
    "code id iso iso2 iso3 fips uid key abbreviation abbr codice codigo cod sigla ags ibge insee nuts"
)
NAME = listed("name names nom nombre nome denominazione libelle")
PLACE_LEVELS = listed(
    "level areatype geotype geolevel locationtype placetype regiontype granularite ebene nivel"
)
AGE = listed("age ages agegroup alter altersgruppe edad eta idade etaria age90")
SEXES = listed("male males female females men women mannlich weiblich hommes femmes hombres mujeres")
STRATUM = AGE | listed("sex gender geschlecht sexe sexo sesso genero race ethnicity")
PATHOGEN = listed(
    "disease pathogen organism krankheit erreger maladie enfermedad malattia doenca agravo ziekte sjukdom"
)
TARGET = PATHOGEN | listed(
    "target indicator metric measure variable signal condition indikator merkmal kennzahl indicateur "
    "indicador indicatore"
)
# Ways to cut or to measure the same events, whose rows may overlap.
VIEW = listed(
    "source type category group scenario model season unit method version definition quelle typ art saison "
    "fuente tipo fonte temporada stagione"
)
PERSON = listed(
    "patient patients person surname firstname lastname address dob birth mrn nhs vorname nachname prenom "
    "paciente apellido paziente cognome"
)
POPULATION = listed(
    "population pop einwohner bevolkerung habitants poblacion habitantes popolazione populacao"
)
POSITION = listed(
    "lat latitude long lon lng longitude index unnamed row rank sort order weekday dow quantile horizon"
)
UNKNOWN = listed(
    "unknown na n/a missing none null nat unbekannt inconnu desconocido sconosciuto desconhecido"
)

_EVERY_WORD = frozenset().union(
    *(value for value in list(globals().values()) if isinstance(value, frozenset))
)
_ALSO_PLACES = listed("somme soma")
_BROAD = listed("national nationwide world global bundesweit nacional nazionale")
_COLLECTIVES = listed("regions states areas sexes groups persons countries genders")
_UNQUALIFIED = TOTAL | EVERYTHING | PLACE | STRATUM | _COLLECTIVES | {"grand", "general", "geral"}
_PHRASES = {
    r"_": " ",
    r"\b(per|pro|par|por|al) (day|tag|jour|dia|giorno|week|woche|semaine|semana)\b": "new",
    r"^(current|this) week$": "new",
    r"\b(to date|so far)\b": "cumulative",
    r"\banzahl ?fall\b": "falle",
    r"\b(in )?(the )?(last|past) 24 ?h(ours|rs)?\b": "new",
    r"\bweek ?of ?(the )?year\b": "week",
    r"\bw/c\b|\bweek of$": "week start",
    r"\bnot (detected|a case)\b": "negative",
    r"\bw/e\b": "week end",
    r"%": " percent ",
    r"\borg(ani[sz]ation)? ?unit": " area ",
    # These languages put no spaces between their words.
    "年[齡龄齢]": " age ",
    "日期|日付|年月日": " date ",
    "性[別别]": " sex ",
    "[累][計计積]": " cumulative ",
    "死亡[者人]?[數数]?": " deaths ",
    "([確确][定診诊])?(病例|[確确][診诊]|陽性者|感染者|[發发]病(?=[數数])|報告(?=数))[數数]?": " cases ",
    "[縣县]市|地[區区]|省份|都道府県": " region ",
    "年[份度]?": " year ",
    "月份?": " month ",
    "[週周][別别次]?": " week ",
}
_ANY_PHRASE = re.compile("|".join(_PHRASES))
# The shortest part of a compound such as "Meldedatum" or "newcases"; shorter ones match by chance.
_SHORTEST_PART = 3


def folded(text: str) -> str:
    """Lower case without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


@lru_cache(maxsize=2 * limits.MAX_COLUMNS)
def tokens(header: str) -> frozenset[str]:
    """The words of `header`: `newCases`, `New cases` and `NEWCASES` all give `new` and `cases`."""
    spaced = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header))
    for phrase, meaning in _PHRASES.items() if _ANY_PHRASE.search(spaced) else ():
        spaced = re.sub(phrase, meaning, spaced)
    return frozenset(part for word in re.findall(r"[^\W_]+", spaced) for part in _split(word))


def squeezed(header: str) -> str:
    """`As of` as `asof`."""
    return re.sub(r"[\W_]+", "", folded(header))


def target_of(name: str) -> str | None:
    """`cases`, `deaths` or `tests`, if that is what `name` counts."""
    said = tokens(name)
    if said & DEATHS:
        return "deaths"
    if said & OTHER_COUNTS:
        return None
    return "cases" if said & CASES else "tests" if said & TESTS else None


def qualifiers(name: str) -> frozenset[str]:
    """The words that narrow a count down, such as `probable` in `new probable cases`."""
    return tokens(name) - DEATHS - CASES - TESTS - AMOUNT - INCIDENT - CUMULATIVE - TOTAL - FILLER


def is_count_name(name: str) -> bool:
    """Whether `name` says that it counts something."""
    return bool(target_of(name) or tokens(name) & OTHER_COUNTS or is_bare_amount(name))


def is_bare_amount(name: str) -> bool:
    """Whether `name` is like `value` or `daily count`, and does not say of what."""
    return bool(tokens(name) - FILLER) and not qualifiers(name) and not target_of(name)


def is_derived(name: str) -> bool:
    """Whether `name` is a rate, an average, a moving sum or a stock, none of which counts new events."""
    said, text = tokens(name), folded(name).replace("_", " ")
    window = r"(?<!\d)(7|14|28)[ -]?(d\b|days?|tage|jours|dias|giorni)|\bma\d|100[ ,.]?000"
    recent = r"\b(last|past) ([2-9]|\d\d+) (days|weeks)"
    occupied = r"\b(in (hospital|icu|intensive care)|on ventilators?|beds|inpatients)\b"
    is_stock = re.search(occupied, text) and not said & (DEATHS | INCIDENT | ADMISSIONS)
    return bool(said & (RATE | STOCK | BENCHMARKS) or is_stock or re.search(f"{window}|{recent}", text))


def names_disease(name: str) -> bool:
    """Whether `name` has a disease that we know, or a word that ends as those of diseases do."""
    ending = r"(?<!gn)(osis|iasis|itis|virus)\b|\bfever\b"
    return bool(tokens(name) & DISEASE_WORDS or re.search(ending, folded(name).replace("_", " ")))


def is_measure(name: str) -> bool:
    """Whether `name` speaks of what is counted or how, which the name of a place does not."""
    return (
        is_count_name(name) or is_derived(name) or bool(tokens(name) & (AMOUNT | CUMULATIVE | DISEASE_WORDS))
    )


def implies_cases(name: str) -> bool:
    """Whether `name` is like `reported`, `suspected` or `measles`, which beside deaths are the cases."""
    telling = REPORT | DISEASE_WORDS | listed("patients suspected suspect sospechosos suspeitos")
    return bool(tokens(name) & telling) and qualifiers(name) <= telling and not target_of(name)


def dates_events(header: str) -> bool:
    """Whether the dates under `header` are those of onset, specimen, admission or death, not of report."""
    events = ONSET - listed("test confirmation confirmed ref reference") | ADMISSIONS | DEATHS
    said = tokens(header)
    return bool(said & (events | {"collection", "collected", "event"})) and not said & REPORT


def is_total(name: str) -> bool:
    """Whether `name` says that its series is a sum. `Distrito Nacional` leaves that to the counts."""
    said = tokens(name)
    rest = said - EVERYTHING - STRATUM - _COLLECTIVES - (frozenset() if said & _BROAD else PLACE)
    return bool(said & (TOTAL - _ALSO_PLACES) or (said & EVERYTHING and not rest))


def is_grand_total(name: str) -> bool:
    """Whether `name` is like `Total` or `All ages`, and not like `Asia (total)`, which is a sum of some."""
    return is_total(name) and "subtotal" not in tokens(name) and not tokens(name) - _UNQUALIFIED


def is_broad_place(name: str) -> bool:
    """Whether `name` is like `World`, beside which a file may list only some places."""
    return bool(tokens(name) & _BROAD)


def is_known(header: str) -> bool:
    """Whether any word of `header` means something here."""
    return bool(tokens(header) & (_EVERY_WORD - FILLER))


@lru_cache(maxsize=limits.MAX_COLUMNS)
def _split(word: str) -> list[str]:
    if word in _EVERY_WORD:
        return [word]
    for cut in range(min(len(word) - 2, 20), _SHORTEST_PART - 1, -1):
        head, tail = word[:cut], word[cut:]
        if head in _EVERY_WORD and (tail.isdigit() or (len(tail) >= _SHORTEST_PART and tail in _EVERY_WORD)):
            return [head, tail]
        if head in TIME and len(rest := _split(tail)) > 1 and _EVERY_WORD.issuperset(rest):
            return [head, *rest]
    for ending in ("datum", "woche", "jahr", "falle", "faelle", "inzidenz"):
        if word.endswith(ending):
            return [word.removesuffix(ending), ending]
    return [word]
