"""The words that units are made of, in the languages that we know them in."""

import re

from planner.parsing.numbers import SCALES
from planner.spreadsheets.importer.text.words import word_set


def _by_word(meanings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


TIMES = _by_word(
    {
        "hour": "h hr hrs hour hours std stunden heures horas ore uur godzin годин",
        "day": "d day days pd md tag tage tagen pt personentage jour jours jh día días dias giorni "
        "dag dagen dagar dni день дні днів дней 日 人日",
        "week": "week weeks wk wks woche wochen semaine semaines semana semanas settimane weken "
        "veckor tygodni тиждень тижні тижнів недель",
        "month": "month months mo mos mon mth mths mnth monat monate monaten mois mes meses mese "
        "mesi mês maand maanden mnd mån månad månader miesiąc miesięcy mies měsíc міс місяць "
        "місяці місяців мес месяц месяцев 月",
        "quarter": "quarter quarters qtr qtrs quartal trimestre kwartaal kvartal kwartał квартал",
        "year": "year years yr yrs y a annum jahr jahre jahren an ans année año años ano anos anno "
        "anni jaar år rok lat рік роки років год года лет 年",
        "interval": "interval intervals",
    }
)
SCALE_WORDS = {
    **SCALES,
    **dict.fromkeys(("000", "000s", "000's", "1000", "1000s", "ks", "tausend", "milliers"), 3),
    **dict.fromkeys(("mille", "miles", "migliaia", "milhares", "duizend", "duizenden", "tys"), 3),
    **dict.fromkeys(("tis", "tusen", "tusental", "тисяч", "тисячах", "тысяч", "тысячах", "千"), 3),
    **dict.fromkeys(("mln", "mill", "millionen", "millones", "milioni", "milhões", "miljoen"), 6),
    **dict.fromkeys(("miljoner", "мільйонів", "мільйонах", "миллионах", "百万"), 6),
    **dict.fromkeys(("bln", "mld", "milliarden", "milliards", "млрд"), 9),
} | {"万": 4, "lakh": 5, "lakhs": 5, "crore": 7, "crores": 7, "億": 8, "亿": 8}
PER = frozenset(("per", "/", "pro", "je", "par", "por", "al", "im", "na", "на", "за", "в"))
HEADS = word_set(
    """user users seat seats person people head employee employees staff fte unit units item device
    devices machine machines endpoint endpoints host server servers laptop workstation licence
    license licences licenses mailbox site asset key agent node nutzer benutzer mitarbeiter stück
    gerät lizenz utilisateur poste usuario usuário utente gebruiker användare użytkownika
    користувача одиницю шт"""
)
_RATES = {
    "week": "weekly|wöchentlich.*|hebdomadaire|semanal|щотиж.*",
    "month": "monthly|mtl|pm|pcm|monatlich.*|mensuel.*|mensual.*|mensil[ei]|mensal|maandelijks.*|"
    "månatlig.*|miesięczn.*|měsíčn.*|щомісяч.*|щомісяця|місячн.*|ежемесячн.*|月額",
    "quarter": "quarterly|vierteljährlich.*|quartalsweise|trimestriel.*|trimestral.*|kwartaln.*|"
    "щокварт.*|квартальн.*",
    "year": "annual|annually|annuali[sz]ed|yearly|pa|jährlich.*|jährl|annuel.*|anual.*|"
    "annu[oaie]|annual[ei]|jaarlijks.*|årlig.*|roczn.*|ročn.*|щорічн.*|щороку|річн.*|ежегодн.*|"
    "годов.*|年額|年間",
}
PERIODIC = re.compile("|".join(f"(?P<{unit}>{words})" for unit, words in _RATES.items()))
COMPOUNDS = _by_word(
    {"month": "monats maand månads", "quarter": "quartals", "year": "jahres jaar års"}
)
FLAGS = _by_word(
    {
        "percent": "% percent pct percentage prozent 0to100",
        "once": "once oneoff onetime nonrecurring capex upfront perpetual einmalig einmalige "
        "ponctuel único única eenmalig engång jednorazowo jednorazowy разово одноразово",
        "recurring": "recurring recurrent ongoing opex subscription laufend laufende wiederkehrend "
        "récurrent recurrente ricorrente terugkerend",
        "each": "each unit ea apiece unitaire unitario unitário",
        "event": "perevent",
        "plain": "aswritten",
    }
)
OF_ANY_FIGURE = word_set(
    "estimated est estimate approx approximate indicative rough potential financial ci90 inherent"
)
OF_PRICES = word_set(
    "total planned forecast projected budgeted expected quoted net gross excl ex incl excluding "
    "including vat tax ht ttc netto brutto zzgl mwst iva btw geschätzt inkl exkl"
)
"""Words that leave a figure as it is. A net or an expected loss is another figure than a loss."""
FILLERS = word_set(
    """in of en em i w у de d di person people man work working business calendar events times us
    optional required 0to1 ymd billed paid fee"""
)
