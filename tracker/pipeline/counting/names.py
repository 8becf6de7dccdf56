"""Versions as teams write them: which release a name belongs to, and how two names compare."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from tracker.config.rules import Rules
from tracker.names import MAX_NAME_LENGTH
from tracker.sources.records import Version

_PLACEHOLDERS = {"unspecified", "unknown", "other", "none", "na", "---"}
_NEW_SCHEME = 10
_MAJORS_SKIPPED = 2
_MOST_PATCHES = 999
_BUILDS = "nightly|canary|snapshot|devel|dev"
_STAGES = "alpha|beta|rc|cr|prerelease|preview|pre|milestone|ea|next|release.candidate|build|bld"
# A lone letter needs its number: 1.0.2b is a patch, and 1.0b2 a beta.
_PRERELEASE = re.compile(
    rf"(.*?\d(?:|.*?(?=[-._ +~(])))[-._ +~(]*"
    rf"(?:(?:{_BUILDS}|{_STAGES})(?![a-z])|[abm][-. ]?\d+(?![a-z\d]))",
    re.IGNORECASE,
)
# What follows a version to name one build of it: 2.0.0+5, 2.0 (4711), 2.0-14-g1a2b3c4.
_BUILD_NUMBER = re.compile(
    r"(?<=\d)(\+[\w.-]+| *\(\d[\w.]*\)| *#\d+|(-\d+)?-g[\da-f]{7,}|[-_ ]r\d{3,})$", re.IGNORECASE
)
# A bare number with what may stand around it, as in "Release 2.0", 2.0.0.4711 and 2.0-20250101.
_DRESSED = re.compile(
    r"(?:(?:release|version)[-/ ])?(v?\d+(?:\.\d+){1,2}?)"
    r"(?:\.\d{4,}|[-_ ]20\d{6,}|[-. ](?:ga|final|release))?",
    re.IGNORECASE,
)
_BUILD = re.compile(rf"(?<![a-z])({_BUILDS})(?![a-z])", re.IGNORECASE)


@lru_cache(maxsize=4096)
def word(text: str | None) -> str:
    """One spelling for `Works for me`, `WORKSFORME` and `works-for-me`."""
    folded = (text or "").casefold()
    return "".join(filter(str.isalnum, folded)) or folded.strip()


def found(pattern: re.Pattern[str], text: str) -> str | None:
    match = pattern.search(text)
    return match and match[1 if pattern.groups else 0]


@lru_cache(maxsize=4096)
def version_order(name: str) -> tuple[bool, list[int], str]:
    """1.9 before 1.10, and both before a name with no number, such as `trunk`."""
    numbers = [int(digits) for digits in re.findall("[0-9]+", name)]
    return not numbers, numbers, name


def is_lower(name: str, other: str) -> bool:
    """Whether both are numbered, and `name` has the lower number."""
    ours, theirs = version_order(name)[1], version_order(other)[1]
    return bool(ours) and ours < theirs


def is_older_line(name: str, other: str) -> bool:
    """As 1.9.5 and 1.10 are of 2.0. After 2019.4, though, 1.0 begins a new way of numbering."""
    ours, theirs = version_order(name)[1], version_order(other)[1]
    return len(ours) > 1 and len(theirs) > 1 and ours < theirs and theirs[0] - ours[0] < _NEW_SCHEME


def is_far_ahead(name: str, others: Iterable[str]) -> bool:
    """Whether its major number is well beyond those of all the others, as 20.0 is beside 2.0."""
    majors = [numbers[0] for other in others if (numbers := version_order(other)[1])]
    return bool(majors) and version_order(name)[1][:1] > [max(majors) + _MAJORS_SKIPPED]


def extends(name: str, other: str) -> bool:
    """Whether its number goes on from the other's, as 2.0.0.4711 and 2.0.1 do from 2.0."""
    ours, theirs = version_order(name)[1], version_order(other)[1]
    return bool(theirs) and ours[: len(theirs)] == theirs


def may_be_build_of(name: str, other: str) -> bool:
    """Whether it goes on from the other as 2.0.0.7 or 2.0-20250101 do, and no patch would."""
    numbers = version_order(name)[1]
    return (
        name != other and extends(name, other) and (len(numbers) > 3 or numbers[-1] > _MOST_PATCHES)
    )


def spelling_key(name: str) -> str:
    """One spelling for `v2.0.0` and `2.0`."""
    parts = re.sub(r"^v(?=\d)", "", name.strip().casefold()).split(".")
    while len(parts) > 1 and parts[-1] == "0":
        parts.pop()
    return ".".join(parts)


def _without_stage(version: str) -> str:
    match = _PRERELEASE.match(version[:MAX_NAME_LENGTH])
    return match[1] if match else version


def _without_build(version: str) -> str:
    is_dotted = "." in version and len(version) <= MAX_NAME_LENGTH
    return _BUILD_NUMBER.sub("", version) if is_dotted else version


class ReleaseNames:
    """Folds pre-releases, applies `group_pattern`, and gives each release one spelling.

    A release keeps the name under which it is `stored`, and one that is fed by counts stays
    `whole`. `reported` are the versions that bugs name.
    """

    def __init__(
        self,
        rules: Rules,
        versions: Sequence[Version] = (),
        stored: Collection[str] = (),
        whole: Collection[str] = (),
        reported: Iterable[str] = (),
    ) -> None:
        self._group = re.compile(rules.group_pattern) if rules.group_pattern else None
        self._listed = [release.name for release in rules.releases]
        self._whole = {
            *whole,
            *(name for name in self._listed if _without_stage(_without_build(name)) != name),
        }
        own = [name for name in stored if self._folded(name) == name]
        tagged = sorted({one.name for one in versions if not one.milestone}, key=self._finals_first)
        named = [*tagged, *sorted(reported, key=self._finals_first)]
        self._spellings = {
            spelling_key(name): name
            for name in reversed([*self._listed, *own, *map(self._folded, named)])
        }
        # A source that has both 2.0 and 2.0.0 means two things by them.
        finals = {self._folded(name) for name in tagged if not self.is_prerelease(name)}
        alike = Counter(map(spelling_key, finals))
        dated = (one.name for one in versions if one.released or one.shipped or one.planned)
        self._in_own_right = {*self._listed, *self._whole, *map(self._folded, dated)}
        self._distinct = {*self._listed, *own, *(n for n in finals if alike[spelling_key(n)] > 1)}
        self.release_of = lru_cache(maxsize=None)(self._release_of)

    def is_prerelease(self, version: str) -> bool:
        bare = _without_build(version)
        return not self._as_whole(version) and _without_stage(bare) != bare

    def is_build(self, version: str) -> bool:
        """A nightly or canary build, which says nothing of when testing began."""
        return (
            not self._as_whole(version)
            and version not in self._listed
            and bool(_BUILD.search(version))
        )

    def _release_of(self, version: str) -> str | None:
        name = self._folded(version)
        if not 0 < len(name) <= MAX_NAME_LENGTH or word(name) in _PLACEHOLDERS:
            return None
        if name not in self._listed and name.removeprefix("v") in self._listed:
            return name[1:]
        bare = name not in self._in_own_right and _DRESSED.fullmatch(name)
        if bare and bare[1] != name:
            name = self._spellings.get(spelling_key(bare[1]), name)
        return name if name in self._distinct else self._spellings.get(spelling_key(name), name)

    def _folded(self, version: str) -> str:
        if whole := self._as_whole(version):
            return whole
        final = _without_stage(_without_build(version))
        if self._group:
            final = found(self._group, final) or found(self._group, version) or ""
        return final.strip()

    def _as_whole(self, version: str) -> str | None:
        return next(
            (one for one in (version, version.removeprefix("v")) if one in self._whole), None
        )

    def _finals_first(self, version: str) -> tuple[bool, str]:
        return self.is_prerelease(version), version
