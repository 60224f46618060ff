"""Invented counts in the layouts that twenty agencies publish."""

# ruff: noqa: E501

import datetime as dt
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from epiweeks import Week

WEEKS, PLACES = 40, ("Arden", "Brisk", "Corve")
MONDAYS = [dt.date(2023, 9, 4) + dt.timedelta(weeks=week) for week in range(WEEKS)]
DAYS = [MONDAYS[0] + dt.timedelta(days=day) for day in range(WEEKS)]
_RNG = np.random.default_rng(24)
#: By place, age group and period. `OTHER` are those of a second disease.
CASES, OTHER = (
    _RNG.poisson(size * _RNG.lognormal(0, 0.5, (3, 3, 1)) * (1.2 + np.sin(np.arange(WEEKS) / 5 + size)))
    for size in (60, 25)
)
DEATHS = _RNG.binomial(CASES, 0.02)
ALL, BY_PLACE = int(CASES.sum()), CASES.sum(axis=1)
PLACED = list(product(range(WEEKS), range(3)))
AGED = list(product(range(WEEKS), range(3), range(3)))


@dataclass
class File:
    """A file, the last day of its counts, the totals that would be right for its main target, and options."""

    header: str
    rows: list[tuple]
    last: dt.date
    totals: tuple[float, ...] = (ALL,)
    options: dict = field(default_factory=dict)
    separator: str = ","

    @property
    def text(self):
        return "\n".join([self.header, *(self.separator.join(map(str, row)) for row in self.rows)]) + "\n"


def iso(t):
    return MONDAYS[t].isocalendar()[:2]


def mmwr(t):
    return Week.fromdate(MONDAYS[t]).weektuple()


def after(t, days):
    return MONDAYS[t] + dt.timedelta(days=days)


def share(t, p):
    return round(100 * BY_PLACE[p, t] / (3000 + 7 * t), 4)


def with_sums(counts):
    """With a last place and a last age group that are the sums of the others."""
    counts = np.concatenate([counts, counts.sum(axis=0, keepdims=True)])
    return np.concatenate([counts, counts.sum(axis=1, keepdims=True)], axis=1)


SUNDAY, SATURDAY, SUMS = after(-1, 6), after(-1, 5), with_sums(CASES)
SUMMED = list(product(range(WEEKS), range(4), range(4)))
SHARES = round(sum(share(t, p) for t, p in PLACED), 2)

# fmt: off
FILES = {
    "CDC ILINet": File(
        "PERCENTAGE OF VISITS FOR INFLUENZA-LIKE-ILLNESS REPORTED BY SENTINEL PROVIDERS\n"
        "REGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI,%UNWEIGHTED ILI,AGE 0-4,AGE 25-49,AGE 25-64,AGE 5-24,"
        "AGE 50-64,AGE 65,ILITOTAL,NUM. OF PROVIDERS,TOTAL PATIENTS",
        [("States", PLACES[p], *mmwr(t), "X", share(t, p), *"XXXXXX", BY_PLACE[p, t], 40 + t % 3, 3000 + 7 * t)
         for t, p in PLACED], SATURDAY, (ALL, SHARES), {"week_system": "mmwr"}),
    "CDC clinical laboratories": File(
        "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS,TOTAL A,TOTAL B,PERCENT POSITIVE,PERCENT A,PERCENT B",
        [("States", PLACES[p], *mmwr(t), 3000 + 7 * t, BY_PLACE[p, t] - CASES[p, 0, t], CASES[p, 0, t],
          share(t, p), round(0.7 * share(t, p), 2), round(0.3 * share(t, p), 2)) for t, p in PLACED],
        SATURDAY, (ALL, SHARES), {"week_system": "mmwr"}),
    "CDC notifiable diseases": File(
        'Reporting Area,Current MMWR Year,MMWR WEEK,Label,Current week,"Current week, flag",'
        "Previous 52 week Max,Cumulative YTD Current MMWR Year,Cumulative YTD Previous MMWR Year,LOCATION1,"
        "LOCATION2,sort_order",
        [((*PLACES, "US RESIDENTS")[p].upper(), *mmwr(t), label, n[p, 3, t], "", n[p, 3].max(),
          n[p, 3, 17 * (t >= 17) : t + 1].sum(), 9 * t, (*PLACES, "")[p].upper(), "US RESIDENTS" * (p == 3),
          f"{mmwr(t)[0]}{mmwr(t)[1]:02}{p + 4 * len(label):05}")
         for label, n in (("Measles", SUMS), ("Pertussis", with_sums(OTHER)))
         for t, p in product(range(WEEKS), range(4))], SATURDAY, options={"disease": "measles"}),
    "WHO FluNet": File(
        "WHOREGION,HEMISPHERE,COUNTRY_CODE,COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,ISO_YEAR,ISO_WEEK,"
        "MMWR_WEEKSTARTDATE,MMWR_YEAR,MMWR_WEEK,ORIGIN_SOURCE,SPEC_PROCESSED_NB,AH1N12009,AH3,INF_A,INF_B,"
        "INF_ALL,INF_NEGATIVE",
        [("EUR", "NH", PLACES[p][:3].upper(), PLACES[p], MONDAYS[t], *iso(t), after(t, -1), *mmwr(t),
          "NONSENTINEL", 3000 + 7 * t, *CASES[p, :2, t], CASES[p, :2, t].sum(), CASES[p, 2, t], BY_PLACE[p, t],
          3000 + 7 * t - BY_PLACE[p, t]) for t, p in PLACED], SUNDAY),
    "UKHSA dashboard": File(
        "theme,sub_theme,topic,geography_type,geography,geography_code,metric,metric_group,stratum,sex,age,"
        "year,month,epiweek,date,metric_value,in_reporting_delay_period",
        [("infectious_disease", "vaccine_preventable", "Measles", "UKHSA Region", PLACES[p], f"E4500000{p}",
          "measles_cases_casesByOnsetWeek", "cases", "default", "all", "all", iso(t)[0], MONDAYS[t].month,
          iso(t)[1], MONDAYS[t], f"{BY_PLACE[p, t]}.0000", t > WEEKS - 4) for t, p in PLACED], SUNDAY),
    "RKI influenza": File(
        "Meldewoche\tRegion\tRegion_Id\tAltersgruppe\tFallzahl\tInzidenz",
        [("{}-W{:02}".format(*iso(t)), (*PLACES, "Deutschland")[p], f"{(p + 1) % 4:02}",
          ("00-14", "15-59", "60+", "00+")[a], SUMS[p, a, t], round(SUMS[p, a, t] / 17, 2))
         for t, p, a in SUMMED], SUNDAY, separator="\t"),
    "RKI infections": File(
        "IdLandkreis,Altersgruppe,Geschlecht,Meldedatum,Refdatum,IstErkrankungsbeginn,NeuerFall,"
        "NeuerTodesfall,NeuGenesen,AnzahlFall,AnzahlTodesfall,AnzahlGenesen",
        [(1001 + p, ("A00-A14", "A15-A59", "A60+")[a], "MW"[t % 2], DAYS[t], DAYS[t] - dt.timedelta(delay),
          onset, 0, -9, 0, n, 0, n)
         for t, p, a in AGED for c in [CASES[p, a, t]]
         for delay, onset, n in ((0, 0, c - c // 5 - c // 3), (0, 1, c // 5), (2, 1, c // 3)) if n], DAYS[-1]),
    "Sentinelles": File(
        '# @source="réseau Sentinelles"\n'
        "week,indicator,inc,inc_low,inc_up,inc100,inc100_low,inc100_up,geo_insee,geo_name",
        [("{}{:02}".format(*iso(t)), 3, n, int(0.7 * n), int(1.3 * n), n // 9, n // 12, n // 7, 11 + p,
          PLACES[p].upper()) for t, p in PLACED[::-1] for n in [BY_PLACE[p, t]]], SUNDAY),
    "Santé publique France": File(
        "dep;jour;P;T;cl_age90;pop",
        [(f"0{p + 1}", DAYS[t], SUMS[p, a, t], 11 * SUMS[p, a, t] + t, ("09", "19", "90", "0")[a],
          (1e4, 2e4, 3e4, 6e4)[a]) for t, p, a in SUMMED if p < 3], DAYS[-1], separator=";"),
    "InfoDengue": File(
        "data_iniSE,SE,casos_est,casos_est_min,casos_est_max,casos,p_rt1,p_inc100k,Localidade_id,nivel,id,"
        "versao_modelo,Rt,pop,tempmin,casprov,notif_accum_year",
        [(after(t, -1), "{}{:02}".format(*mmwr(t)), f"{n + 9 * (t > 36)}.0", n, n + 20 * (t > 36), n, 0.41,
          round(n / 67, 4), 0, 1 + t % 3, 330455720230000 + t, "2024-06-12", 1.02, 6747815.0, 21.3 + t % 4,
          n - 3, 51234) for t in range(WEEKS)[::-1] for n in [SUMS[3, 3, t]]], SATURDAY),
    "Taiwan CDC": File(
        "確定病名,發病年份,發病週別,縣市,鄉鎮,性別,是否為境外移入,年齡層,確定病例數",
        [("登革熱", *mmwr(t), ("台南市", "高雄市", "屏東縣")[p], "東區", "FM"[a % 2], imported,
          ("5~9", "30~34", "70+")[a], n)
         for t, p, a in AGED for c in [CASES[p, a, t]] for imported, n in (("否", c - (t % 9 == 0 < c)),
         ("是", int(t % 9 == 0 < c))) if n], SATURDAY, options={"week_system": "mmwr"}),
    "Singapore MOH": File(
        "epi_week,disease,no._of_cases",
        [("{}-W{:02}".format(*mmwr(t)), name, n) for t in range(WEEKS)
         for name, n in (("Dengue Fever", SUMS[3, 3, t]), ("HFMD", OTHER[0, 0, t]), ("Mumps", OTHER[1, 0, t]))],
        SATURDAY, options={"disease": "dengue"}),
    "RIVM municipalities": File(
        "Version;Date_of_report;Date_of_publication;Municipality_code;Municipality_name;Province;"
        "Security_region_name;Municipal_health_service;Total_reported;Deceased",
        [(5, "2023-10-14 10:00:00", DAYS[t], f"GM00{p}{a}", f"{PLACES[p]}{('dam', 'veen', 'wijk')[a]}",
          PLACES[p], f"{PLACES[p]}-Noord", f"GGD {PLACES[p]}", CASES[p, a, t], DEATHS[p, a, t])
         for t, p, a in AGED], DAYS[-1], separator=";"),
    "Sciensano": File(
        "DATE,PROVINCE,REGION,AGEGROUP,SEX,CASES",
        [(DAYS[t], ("Arden", "Brisk", "NA")[p], ("Flanders", "Wallonia", "NA")[p], ("0-9", "10-19", "NA")[a],
          sex, n) for t, p, a in AGED for c in [CASES[p, a, t]]
         for sex, n in (("F", c // 2), ("M", c - c // 2)) if n] + [("NA", "Arden", "Flanders", "0-9", "F", 1)],
        DAYS[-1]),
    "Swiss FOPH": File(
        "valueCategory,temporal,temporal_type,georegion,georegion_type,agegroup,sex,value,pop,incValue,"
        "dataComplete",
        [("cases", "{}-W{:02}".format(*iso(t)), "iso_week", ("AG", "BE", "ZH", "CHFL")[p],
          "canton" if p < 3 else "CHFL", ("0 - 4", "5 - 64", "65+", "all")[a], "all", SUMS[p, a, t], 70000,
          round(SUMS[p, a, t] / 0.7, 2), "TRUE") for t, p, a in SUMMED if 3 in (p, a)], SUNDAY),
    "Folkhälsomyndigheten": File(
        "Region,Mått,Kön," + ",".join("{} v {:02}".format(*iso(t)) for t in range(WEEKS)),
        [((*PLACES, "Riket")[p], measure, "Totalt", *np.round(SUMS[p, 3] / per, 1)) for p in (3, 0, 1, 2)
         for measure, per in (("Antal fall", 1), ("Fall per 100000 inv", 7))], SUNDAY),
    "Colombia SIVIGILA": File(
        "COD_EVE,Nombre_evento,SEMANA,ANO,COD_DPTO_O,COD_MUN_O,Departamento_ocurrencia,Municipio_ocurrencia,"
        "conteo",
        [(code, name, mmwr(t)[1], mmwr(t)[0], 5 + p, 5001 + 1000 * p + a, PLACES[p].upper(),
          f"SAN {('LUIS', 'JUAN', 'JOSE')[a]}", n[p, a, t])
         for code, name, n in ((210, "DENGUE", CASES), (470, "MALARIA FALCIPARUM", OTHER)) for t, p, a in AGED],
        SATURDAY, options={"disease": "dengue", "week_system": "mmwr"}),
    "Canada PHAC": File(
        "pruid,prname,prnameFR,date,reporting_week,reporting_year,update,totalcases,numtotal_last7,"
        "ratecases_total,numdeaths,numdeaths_last7",
        [((59, 48, 35, 1)[p], *[(*PLACES, "Canada")[p]] * 2, after(t, 5), mmwr(t)[1], mmwr(t)[0], 1,
          9000 * (1 + 2 * (p == 3)) + SUMS[p, 3, : t + 1].sum(), SUMS[p, 3, t], 1203.4 + t,
          with_sums(DEATHS)[p, 3, : t + 1].sum(), with_sums(DEATHS)[p, 3, t])
         for t, p in product(range(WEEKS), range(4))], SATURDAY, (ALL, ALL - SUMS[3, 3, 0])),
    "Public Health Scotland": File(
        "Season,ISOyear,ISOweek,WeekBeginning,WeekEnding,Pathogen,HBName,HBcode,NumberCasesPerWeek,"
        "RateCasesPerWeek,Population",
        [("2023/24", *iso(t), f"{MONDAYS[t]:%Y%m%d}", f"{after(t, 6):%Y%m%d}", name,
          ("NHS Arden", "NHS Brisk", "NHS Corve", "Scotland")[p], f"S0800001{p}" if p < 3 else "S92000003",
          n[p, 3, t], round(n[p, 3, t] / 3.7, 1), 370000 * (1 + 2 * (p == 3)))
         for name, n in (("Influenza (All)", with_sums(OTHER)), ("RSV", SUMS), ("Rhinovirus", 2 * SUMS))
         for t, p in product(range(WEEKS), range(4))], SUNDAY, options={"disease": "rsv"}),
    "Peru CDC": File(
        "departamento,provincia,enfermedad,ano,semana,diagnostic,ubigeo,edad,tipo_edad,sexo",
        [(PLACES[p].upper(), f"{PLACES[p].upper()} ALTO", f"DENGUE {('SIN', 'CON')[k % 7 == 0]} SIGNOS DE ALARMA",
          *mmwr(t), f"A97.{int(k % 7 == 0)}", 160101 + p, (k * 37 + t) % 80, "A", "FM"[k % 2])
         for t, p in PLACED for k in range(CASES[p, 0, t])], SATURDAY, (CASES[:, 0].sum(),),
        {"week_system": "mmwr"}),
}
# fmt: on
