"""The words in which exports give a yes or no, a state, a medium, or no value at all."""

import re
from typing import Any, Literal

Medium = Literal["radio", "wire", "fibre", "uplink"]


def _any_of(*choices: str) -> re.Pattern[str]:
    return re.compile("|".join(choices))


_MISSING = _any_of(r"|[-–—?]+|#?n[/.]?a\.?|nan|none|null|nil|\\n|unknown|tb[cd]")
_YES = _any_of(r"true|yes|y|1|1[.,]0|x|on|up|online|active|ok|wahr|ja|vrai|oui")
_NO = _any_of(r"false|no|n|0|0[.,]0|off|down|offline|inactive|falsch|nein|faux|non")
_UP = _any_of(
    "installed|connected|enabled|operational|operating|working|running|live|alive|built",
    "deployed|established|existing|current|reachable|in (service|use|operation)|production",
)
_FAILED = _any_of("disconnected|dead|failed|faulty|unreachable|powered off|out of service")
_DOWN = _any_of(
    "planned|planning|proposed|potential|future|pending|scheduled|staged|reserved|draft",
    "disabled|decommission(ed|ing)|removed|retired|abandoned|cancell?ed|dismantled",
    f"{_FAILED.pattern}|uninstalled|under construction",
    f"not ({_UP.pattern}|active|online)",
)
_MEDIA: dict[Medium, str] = {
    "radio": r"wi ?fi|wireless|radio|wlan|802\.1[15]|microwave|mmwave|lora|(rf|pt?m?p|p2m?p)\b"
    r"|[\d.,]+ ?[gm]hz",
    "uplink": r"(open)?vpn|tunnel|uplink|wireguard|fastd|l2tp|ipsec|(tun|wg|gre)\d*\b",
    "wire": r"other|wire|cable|eth|fiber|fibre|lan|dtd|copper|optical|coax|cat ?[5-8]|[av]?dsl|sfp",
}
_FIBRE = re.compile(r"\b(fib(re|er)|optical|sfp)")
_MEDIUM = _any_of(*(rf"\b(?P<{medium}>{start})" for medium, start in _MEDIA.items()))
# A title is free text, in which only whole words count: Langdale is no LAN.
_IN_TITLE = r"(?<!\bno )(?<!\bnot )(?<!\bnon )\b(?!other)(?:{})(?:s|d|ernet)?\b"
_STATE = _any_of(_DOWN.pattern, _UP.pattern, "up|down|online|offline|active|inactive")


def _plain(value: Any) -> str:
    return " ".join(re.sub(r"_|(?<=\w)-", " ", str(value)[:200].lower()).split())


def is_missing(value: Any) -> bool:
    """Whether a value is empty, or stands for no value, as `N/A` does."""
    return bool(_MISSING.fullmatch(_plain(value)))


def flag_of(value: Any) -> bool | None:
    """True or false as people and exporters write them, or None for anything else."""
    text = _plain(value)
    return True if _YES.fullmatch(text) else False if _NO.fullmatch(text) else None


def is_up(status: Any) -> bool | None:
    """Whether a status means that a thing carries traffic today; None if it is not known."""
    text = _plain(status)
    return True if _UP.fullmatch(text) else False if _DOWN.fullmatch(text) else flag_of(text)


def is_outage(status: Any) -> bool:
    """Whether it is down, rather than not yet built or taken away."""
    return flag_of(status) is False or bool(_FAILED.fullmatch(_plain(status)))


def medium_of(kind: Any) -> Medium | None:
    """The medium of the first word in a link's type that begins as a known one does."""
    found = _MEDIUM.search(_plain(kind))
    return next((_narrowed(each, kind) for each in _MEDIA if found and found[each]), None)


def _narrowed(medium: Medium, words: Any) -> Medium:
    """A fibre is a kind of wire, so `fibre cable` names one medium."""
    return "fibre" if medium == "wire" and _FIBRE.search(_plain(words)) else medium


def is_state(value: Any) -> bool:
    """Whether it says up or down by itself. A yes or no could answer anything."""
    return bool(_STATE.fullmatch(_plain(value)))


def medium_in(title: str) -> Medium | None:
    """The medium that a title such as `VPN tunnels` names, unless it names several."""
    text = _plain(title)
    found = [each for each, words in _MEDIA.items() if re.search(_IN_TITLE.format(words), text)]
    return _narrowed(found[0], title) if len(found) == 1 else None


def is_up_in(title: str) -> bool | None:
    """The state that a title such as `Planned links` names, unless it names both."""
    found = {is_up(word[0]) for word in re.finditer(rf"\b(?:{_STATE.pattern})\b", _plain(title))}
    return found.pop() if len(found) == 1 else None
