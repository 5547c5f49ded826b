"""A scale to start from, for someone who has none. Its figures are model-labelled."""

import re

STARTER = "the starter scale, which is model-labelled"

_LEVELS = (
    "very low, vl, rare, remote, very unlikely, improbable, negligible, insignificant, minimal, "
    "sehr gering, sehr niedrig, sehr selten, très faible, muy bajo, muy baja, дуже низький, "
    "дуже низька",
    "low, l, unlikely, minor, weak, gering, niedrig, selten, faible, bajo, baja, basso, bassa, "
    "baixo, baixa, laag, låg, niski, niskie, низький, низька, низкий, низкая",
    "medium, med, m, moderate, possible, occasional, mittel, moyen, moyenne, medio, media, médio, "
    "média, midden, gemiddeld, medel, średni, średnie, середній, середня, средний, средняя",
    "high, h, likely, probable, major, significant, strong, hoch, häufig, élevé, élevée, fort, "
    "forte, alto, alta, hoog, hög, wysoki, wysokie, високий, висока, высокий, высокая",
    "very high, vh, almost certain, very likely, certain, frequent, critical, severe, "
    "catastrophic, "
    "extreme, sehr hoch, kritisch, très élevé, très élevée, critique, muy alto, muy alta, crítico, "
    "дуже високий, дуже висока, критичний",
)
_LEVEL_OF = {word: n for n, words in enumerate(_LEVELS, 1) for word in words.split(", ")}
# The bounds between five levels, from below the first to above the last.
_BOUNDS = {
    "frequency": (0.01, 0.04, 0.15, 0.5, 2, 6),
    "loss": (1_000, 10_000, 50_000, 250_000, 1_000_000, 5_000_000),
    "share": (0.01, 0.1, 0.3, 0.5, 0.7, 0.9),
    "build_cost": (500, 2_000, 10_000, 50_000, 200_000, 800_000),
    "run_cost": (100, 500, 2_500, 12_000, 50_000, 200_000),
    "effort": (1, 3, 10, 30, 90, 250),
}
_LIKE = {"tef": "frequency", "vulnerability": "share", "mitigates": "share"}
_RANKED = re.compile(r"(\d\d?)(?:/\d\d?|\W+[^\W\d].*)?|[^\d]+\W(\d\d?)\)?")


def level_of(word: str) -> int | None:
    """From 1 to 5, for a word such as `High`."""
    return _LEVEL_OF.get(" ".join(re.findall(r"[^\W\d_]+", word.lower())))


def rank_of(word: str) -> int | None:
    """The number in `3`, `3/5`, `3 - Possible` or `High (4)`."""
    found = _RANKED.fullmatch(word)
    return int(found[1] or found[2]) if found else None


def starter_range(key: str, word: str, top: int) -> str | None:
    """The levels of a scale from 1 to `top` share out what the five cover."""
    bounds, rank = _BOUNDS.get(_LIKE.get(key, key)), rank_of(word)
    if rank is None:
        rank, top = level_of(word), 5
    if not bounds or not rank or rank > top:
        return None

    def bound(level: int) -> str:
        below, part = divmod(5 * level / top, 1)
        size = bounds[int(below)] * (bounds[min(5, int(below) + 1)] / bounds[int(below)]) ** part
        return f"{size:.0%}" if bounds is _BOUNDS["share"] else f"{float(f'{size:.2g}'):,.10g}"

    return f"{bound(rank - 1)} to {bound(rank)}"
