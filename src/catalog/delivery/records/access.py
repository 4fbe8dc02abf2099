"""Decide from delivered terms whether access is open, restricted or unknown."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from catalog.delivery.records.licences import recognise_licence
from catalog.model import vocabulary
from catalog.model.about import About, Restriction, Term
from catalog.model.vocabulary import CONDITIONS, OPEN_ACCESS

_EMPTY_CODES = {"otherrestrictions", "none", "unclassified", "unrestricted", "licenceunrestricted"}
_USE_CODES = {"copyright", "patent", "patentpending", "trademark", "intellectualpropertyrights"}
_NOTHING = (
    r"(there are |es gelten |es gibt |il n.y a |er zijn )?"
    r"(no|none|keine|aucune?|pas d[e']|geen|sin|ninguna|nessuna?|sem|inga|ingen|brak|ei)"
)
_LIMITS = (
    r"(other |autre |andere )?(limit\w*|restri\w*|constraints?|contraintes?|\w*schränkung\w*|"
    r"\w*beperking\w*|begr[äæe]n\w*|ogranicze\w*|rajoit\w*|vincol\w*)"
)
_ACCESS = r"(access|accès|acceso|accesso|acesso|zugang\w*|zugriff\w*|toegang)"
_LINKS = r"( (to|on|for|of|à|a|al|des|den|für|voor|de|public\w*|publieke|öffentlich\w*))* ?(l'|d')?"
_PUBLIC = r"( public| público| pubblico)?( and use)?( apply| s'applique)?"
_OPEN_ACCESS = (
    rf"{_NOTHING} ?{_LIMITS}{_LINKS}{_ACCESS}{_PUBLIC}|{_NOTHING} (public )?{_ACCESS} ?{_LIMITS}"
    r"|(open|free|unrestricted|public|unlimited) (public )?access|open data|données ouvertes"
    r"|access is (open|free|public|unrestricted|not restricted)"
)
_NO_LIMITS = (
    rf"{_NOTHING}( ?{_LIMITS}( (on|to|for) use| apply| known)?)?"
    r"|unrestricted|unclassified|public|not? (restricted|confidential|classified)"
)
_NO_CONDITIONS = (
    rf"{_NOTHING} (conditions?|bedingungen|condities|voorwaarden|condiciones|condizion[ei])"
    r"( appl(y|ies)| anwendbar| ne s'applique| applicabil[ei]| aplicables| van toepassing)?"
    r"( to access and use| voor toegang en gebruik)?"
)
_SAYS_NOTHING = r"(conditions? |bedingungen )?(unknown|unbekannt|inconnues?)|n/a|"
_DENIED = (
    r"\b(not?|non|nicht|kein\w*|pas|niet|neither|nor)[ -](\w+ )?"
    r"(restricted|confiden\w+|vertraulich\w*|vertrouwelijk|secret|geheim)( (or|nor) \w+)?"
)
# Words can only add caution: a record that none of them fits is not open for that.
_CLOSED = (
    r"\b(confidential|confidentiel\w*|confidencial\w*|confidenzial\w*|riservat[oaie]|poufn\w+"
    r"|vertraulich\w*|vertrouwelijk\w*|geheim|top secret|embargo\w*|dienstgebrauch"
    r"|internal use|official use only|internal only|staff only|usage interne|uso interno"
    r"|intern(e[nr]?)? (gebruik|gebrauch|nutzung|verwendung)|nur intern|diffusion restreinte"
    r"|not? (be |for )(publi[cs]\w*|distribution|release)|not public\w*|do not (publish|distribute)"
    r"|nicht (öffentlich|veröffentlich\w+)|niet openbaar|withheld|article 13|artikel 13"
    r"|restricted (access|data\w*|information)|access (is )?(restricted|limited)"
    r"|accès (restreint|limité|réservé)|acceso restringido)\b"
    r"|^restricted\W*$|(?<!use is )(?<!use )\brestricted to (?![^.]*\b(use|uses|purposes?)\b)"
)
_PROVISO = (
    r"\b(not|nicht|pas|niet|no)( \w+){0,3} (licen[cs]|lizenz|cc\b|under|unter|sous)"
    r"|\b(until|except|only|after|nur|außer|sauf|seulement)\b"
)


@dataclass(frozen=True)
class Constraints:
    """One block of a record's constraints: its codes, and its terms in words."""

    access: tuple[str, ...] = ()
    use: tuple[str, ...] = ()
    security: tuple[str, ...] = ()
    terms: tuple[Term, ...] = ()  # those that go with the codes
    limitations: tuple[Term, ...] = ()  # on use


def interpret_terms(blocks: Iterable[Constraints]) -> tuple[About, list[str]]:
    """The access, licence and conditions that some terms state.

    Also returns the terms that sound restrictive, though a code says that access is open.
    """
    evidence = _Evidence()
    for block in blocks:
        evidence.see_codes(block)
        for term in block.terms:
            evidence.see_term(term, on_access=bool(block.access), alone=not block.use)
        for term in block.limitations:
            evidence.see_term(term, on_access=False, alone=False)
    return evidence.verdict()


def sounds_restricted(text: str) -> bool:
    """Whether a text has words that keep the public out.

    >>> [sounds_restricted(t) for t in ("Internal use only", "Unrestricted", "Not confidential")]
    [True, False, False]
    """
    return bool(re.search(_CLOSED, re.sub(_DENIED, "", " ".join(text.lower().split()))))


@dataclass
class _Evidence:
    codes: set[str] = field(default_factory=set)  # INSPIRE's
    restrictions: list[Restriction] = field(default_factory=list)
    conditions: list[Term] = field(default_factory=list)
    licences: set[str] = field(default_factory=set)
    cautions: list[str] = field(default_factory=list)
    unclear_access: list[str] = field(default_factory=list)
    unclear_use: list[str] = field(default_factory=list)
    is_open: bool = False
    unconditional: bool = False

    def see_codes(self, block: Constraints) -> None:
        if "unrestricted" in map(str.lower, block.access):
            self.codes.add(OPEN_ACCESS)
        for kind in ("access", "use", "security"):
            for code in (c for c in getattr(block, kind) if c.lower() not in _EMPTY_CODES):
                rights = code.lower() in _USE_CODES
                licensed = code.lower().startswith("licen")
                self.restrictions.append(Restriction("use" if rights or licensed else kind, code))
                if (kind == "access" and licensed) or (kind == "use" and not (rights or licensed)):
                    self.unclear_use.append(f"{kind}Constraints: {code}")

    def see_term(self, term: Term, *, on_access: bool, alone: bool) -> None:
        words = " ".join(term.text.lower().replace("’", "'").split()).rstrip(".")
        code = (term.url or term.text).rpartition("/")[2]
        if code in vocabulary.ACCESS:
            self.codes.add(code)
            return
        licence = recognise_licence(f"{term.url or ''} {term.text}".strip())
        self.licences |= {licence.id} if licence else set()
        if sounds_restricted(words):
            self.cautions.append(term.text)
        elif re.fullmatch(_OPEN_ACCESS, words) or (on_access and re.fullmatch(_NO_LIMITS, words)):
            self.is_open = True
            self.conditions += [term] if licence else []
        elif code in CONDITIONS or re.fullmatch(_NO_CONDITIONS, words):
            self.conditions.append(Term(term.text, CONDITIONS.get(code, term.url)))
            self.unconditional |= code != "conditionsUnknown"
        elif licence and not (licence.is_open and re.search(_PROVISO, words) and len(words) < 400):
            self.conditions.append(term)
            self.is_open |= licence.is_open
        elif re.fullmatch(_NO_LIMITS, words):
            self.conditions.append(term)
        elif not re.fullmatch(_SAYS_NOTHING, words):
            self.conditions.append(term)
            (self.unclear_access if on_access and alone else self.unclear_use).append(term.text)

    def verdict(self) -> tuple[About, list[str]]:
        articles = sorted(self.codes - {OPEN_ACCESS})
        closed = any(each.kind != "use" for each in self.restrictions)
        access, unclear, overruled = None, [], []
        if articles or closed:
            access = next(iter(articles), None)
        elif self.codes:
            access, overruled = OPEN_ACCESS, self.cautions
        elif not self.cautions:
            unclear = self.unclear_access + ([] if self.is_open else self.unclear_use)
            access = OPEN_ACCESS if not unclear and (self.is_open or self.unconditional) else None
        worded = [Restriction("access", "otherRestrictions", (text,)) for text in self.cautions]
        conditions = tuple(dict.fromkeys([*self.conditions, *map(Term, overruled)]))
        named = self.licences - {"other"}
        about = About(
            access=access,
            restrictions=tuple(dict.fromkeys(self.restrictions + ([] if overruled else worded))),
            unclear=tuple(dict.fromkeys(unclear)),
            conditions=conditions,
            license=named.pop() if len(named) == 1 else "other" if conditions else None,
        )
        return about, overruled
