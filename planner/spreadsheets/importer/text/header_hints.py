"""Words by which an unknown header shows what sort of column it heads, in several languages.

No column is read on their strength. They choose between a question, a warning and a note, and
they make the guess that a question offers.
"""

import re

from planner.spreadsheets.importer.text.unit_words import OF_ANY_FIGURE, OF_PRICES
from planner.spreadsheets.importer.text.units import unit_in
from planner.spreadsheets.importer.text.words import Words, tokens, word_set

QUANTITY = Words(
    "qty quantity quantities units seats users headcount devices endpoints licen[cs]es "
    "volume count "
    "multiplier menge anzahl stück* quantité qté nombre_de cantidad unidades quantità quantidade "
    "aantal antal ilość liczba počet кількість количество 数量"
)
COST = Words(
    "cost* price* fee fees licen[cs]e licen[cs]ing subscription* capex opex tco spend expense* "
    "charge* maintenance support hardware software consult* labou?r services *kosten *preis* "
    "investition* coût* cout* prix costes? precio* importe custo* preço* prezz* *kostnad* pris "
    "prijs koszt* cena náklad* вартість витрат* ціна стоимость затрат* цена *費用* *费用* *コスト*"
)
DISCOUNT = Words("discount rebate rabatt nachlass remise descuento desconto sconto korting знижка")
ADJUSTMENT = Words(
    "discount* vat tax contingency uplift markup inflation fx exchange term years months "
    "horizon mwst laufzeit tva iva пдв"
)
LOSS = Words(
    "loss* impact* damage* fines? consequences? severity stake *schaden* auswirkung* perte* "
    "gravité pérdida* impacto daño* perda* danno perdita impatto schade* skada konsekvens "
    "strat[ay] "
    "skutek wpływ dopad збит* втрат* вплив наслідки ущерб потери *損失* *损失* *影響* *影响*"
)
CHANCE = Words(
    "probabil* likelihood chances? odds *wahrscheinlichkeit* vraisemblance kans sannolikhet "
    "prawdopodobieństwo pravděpodobnost *мовірність вероятность *確率* *概率* *可能性*"
)
RATE = Words(
    "frequen* often occurrence* incidents attempts *häufigkeit* fréquence frecuencia frequência "
    "frekvens częstotliwość частота *頻度* *频率*"
)
SHARE = Words(
    "effective* efficacy reduction wirksamkeit reduktion efficacité eficacia efficacia eficácia "
    "effectiviteit skuteczność ефективність эффективность"
)
MEASURE = Words(
    "*maßnahme* *massnahme* projekt* vorhaben mesure* projet* medida* proyecto* misura progetto "
    "projeto maatregel* åtgärd* działanie środek opatření захід заходи проєкт проект мера "
    "мероприятие *対策* *措施*"
)
TREATMENT = Words("treatment control mitigation remediation fix")
THREAT = Words(
    "risiko bedrohung gefährdung szenario risque menace scénario riesgo amenaza escenario rischio "
    "minaccia risco ameaça risico dreiging hot ryzyko zagrożenie riziko ризик загроза риск угроза "
    "リスク 风险"
)
NAME = Words("bezeichnung titel nom libellé intitulé nombre nome naam namn nazwa назва название")
STATUS = Words(
    "stand zustand umsetzungsstand statut état estado stato stan stav статус стан implemented "
    "deployed existing done place umgesetzt"
)
DEADLINE = Words(
    "frist *termin fällig* échéance plazo límite scadenza prazo termín термін дедлайн срок 期限"
)
DURATION = Words("dauer durée duración durata duração doorlooptijd тривалість длительность")
EFFORT = Words("effort hours fte *aufwand personentage esfuerzo трудомісткість")
DATE = Words("datum fecha data дата 日付")
AMOUNT = Words(
    "budget funding betrag montant presupuesto orçamento bedrag belopp kwota budżet сума бюджет "
    "сумма"
)

# Headers whose figures are about something else than those that are read.
LABEL = Words(
    "id no nr num ref code centre center ticket jira po gl account phone row line seq order index "
    "version page section chapter clause tier level maturity priority prio* rank* score* rating "
    "weight* points phase wave sprint step stage ig cis nist iso csf cvss epss class* category "
    "annex complexity difficulty criticality urgency importance confidence variance risk heat rpn "
    "roi rosi npv irr ratio payback progress complete completion lfd nummer risikowert пріоритет"
)
WHEN = Words("year fy quarter month week jahr quartal monat année trimestre año рік квартал")
"""In the singular, over small figures, these say which one and not how long."""
CODE = Words("centre center code")
"""A header that ends so holds a label, however large its figures are."""
COMPARISON = Words(
    "residual target previous prior last old after post baseline benchmark restrisiko résiduel*"
)
LATER = Words("after post")
"""Of a risk they tell what would be left, but of a cost what is yet to be paid."""
CUMULATIVE = Words("cumulative cumulated ytd kumuliert* cumulé*")
OUTCOME = Words(
    "total budget actuals? spent paid invoiced committed remaining left balance saving* "
    "benefit* avoided "
    "revenue ist"
)
OF_ROUTINE = Words(
    "review* audit* test* report* assess* monitor* check* scan* cadence meeting* prüf* schedule"
)
ALTERNATIVES = Words("exclusi* alternativ* either xor")
BOUGHT = Words(
    "tools? solutions? products? vendor supplier services? systems? software programmes? programs? "
    "purchase lösung produkt outil herramienta"
)
CHOICE = Words("include* scope selected chosen applicable approved funded enabled")

_IDLE = word_set(
    "or and if any known only all where applicable see note notes below above our own vendor list "
    "quote quotes best guess current latest draft final number numeric amount value money "
    "currency local decimal fraction from to mean average avg typical inherent initial setup "
    "build implementation mandatory format date ohne estimé estimado without "
    "with before sans hors sin con без пдв"
)


def is_idle(aside: str, *, dates: bool = False) -> bool:
    """Whether words in a header's brackets leave its figures as they are."""
    idle = _IDLE | OF_ANY_FIGURE | OF_PRICES
    rest = [w for w in tokens(aside) if w not in idle and not re.fullmatch(r"(fy)?(20)?\d\d", w)]
    unit = unit_in(rest)
    return (dates and not re.search("[/.-]", aside)) or (unit is not None and not unit.stated)


def ends_with(said: Words, header: str) -> bool:
    """`Phase 2 cost` is a cost, where `Cost centre` is none."""
    own = [word for word in tokens(re.split(r"[(\[]", header[:250])[0]) if word.isalpha()]
    return bool(own) and said.within(own[-1])
