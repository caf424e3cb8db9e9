"""The order of the usual rating scales, in English, which the alphabet would scramble."""

import re
from collections.abc import Collection
from typing import Any

from ._grid import loosely

# A scale between two poles: its low words, and its high ones. A degree may come before either.
_POLES = [
    ("disagree", "agree"),
    ("dissatisfied unsatisfied", "satisfied"),
    ("unlikely", "likely"),
    ("unimportant", "important"),
    ("unhappy", "happy"),
    ("disapprove", "approve"),
    ("oppose opposed", "support favor favour"),
    ("dislike", "like"),
    ("negative", "positive"),
    ("difficult hard", "easy"),
    ("worse", "better"),
    ("unfamiliar", "familiar"),
    ("unconcerned", "concerned"),
    ("uninterested", "interested"),
    ("unconfident", "confident"),
    ("useless", "useful"),
    ("inaccurate", "accurate"),
]
_DEGREES = [
    "slightly|a little|a bit|mildly",
    "somewhat|tend to|partly|partially",
    "moderately|fairly|rather",
    "",
    "quite|mostly",
    "very|much",
    "strongly|highly",
    "extremely|very strongly",
    "completely|totally|entirely|definitely",
]
_DENIALS = {"not at all": -0.9, "not": -0.8, "not very": -0.5, "not too": -0.5, "not so": -0.5}
_MIDDLE = re.compile(r"neutral|undecided|neither( .*)?|(about )?the same|no change")
# A scale of steps, from its lowest. Words on one step are alternatives.
_LADDERS = [
    "never, almost never|very rarely|hardly ever, rarely|seldom, occasionally, sometimes"
    ", about half the time, fairly often, often|frequently, very often|very frequently"
    ", usually|most of the time, almost always, always|all the time",
    "never, yearly|annually, quarterly, less than monthly, monthly, weekly, daily",
    "terrible|awful, very poor|very bad, poor|bad, below average, fair, average|ok|okay"
    ", above average, good, very good, excellent, outstanding",
    "none, very low, low, medium|moderate|middle|mid|average, high, very high",
    "none|absent, minimal, mild|slight, moderate, severe, very severe, extreme",
    "very small, small, medium, large, very large|extra large",
    "not at all, very little, a little|a little bit|slightly, somewhat, moderately"
    ", quite a bit|quite, a lot|very|very much|much, extremely|a great deal, completely",
]


def _scores() -> list[dict[str, float]]:
    found = [
        {
            word: float(step)
            for step, words in enumerate(own.split(", "))
            for word in words.split("|")
        }
        for own in _LADDERS
    ]
    for lows, highs in _POLES:
        scores = {f"{no} {high}": low for no, low in _DENIALS.items() for high in highs.split()}
        for step, degrees in enumerate(_DEGREES, 1):
            for sign, words in ((-1, lows), (1, highs)):
                pairs = [(degree, word) for degree in degrees.split("|") for word in words.split()]
                scores |= {
                    " ".join(p).strip(): sign * step for pair in pairs for p in (pair, pair[::-1])
                }
        found.append(scores)
    return found


_SCALES = _scores()


def scale_order(values: Collection[Any]) -> list[Any] | None:
    """From the lowest, if these are two or more different steps of one known scale."""
    if not 1 < len(values) <= len(_DEGREES) + 2 or not all(isinstance(v, str) for v in values):
        return None
    words = {value: " ".join(re.findall(r"[^\W_]+", loosely(value))) for value in values}
    for scale in _SCALES:
        middle = 0 if min(scale.values()) < 0 else None
        scores = {
            v: middle if _MIDDLE.fullmatch(own) else scale.get(own) for v, own in words.items()
        }
        if None not in scores.values() and len(set(scores.values())) == len(scores):
            return sorted(scores, key=lambda value: scores[value] or 0)
    return None
