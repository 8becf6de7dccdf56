"""What trackers and languages call a type, an outcome or a severity, and our English for it.

A record keeps its own words. These only let a rule that says "duplicate" find "Doublon" too.
"""

import re
from collections.abc import Mapping
from functools import lru_cache

from tracker.sources.records import PULL_REQUEST
from tracker.sources.table.header_words import header_key, keys
from tracker.sources.table.text import plain

BUG = "bug"
ENHANCEMENT = "enhancement"

_TYPES = {
    BUG: "bug, bugs, defect, defects, error, errors, errores, fehler, softwarefehler, defekt,"
    "bogue, anomalie, défaut, defecto, fallo, erro, defeito, falha, errore, difetto, fout, błąd,"
    "usterka, chyba, bugg, fel, fejl, feil, virhe, hiba, hata, ошибка, баг, дефект, помилка, バグ,"
    "不具合, 缺陷, 故障, 错误, 錯誤, 臭蟲, 버그, 결함",
    PULL_REQUEST: "pull request, pull requests, pr, merge request, mr",
}
_OTHER_WORK = frozenset(
    keys(
        "enhancement, feature, feature request, new feature, improvement, idea, proposal, wish,"
        "question, support, discussion, documentation, docs, task, subtask, story, user story,"
        "epic, product backlog item, test, test case, chore, spam, dependencies"
    )
)
_DISMISSALS = {
    "duplicate": "dupe, duplicated, duplicates, duplicate bug, duplicate issue, closed duplicate,"
    "closed as duplicate, duplikat, doppelt, dublette, doublon, dupliqué, en double, duplicata,"
    "duplicado, duplicada, duplicar, duplicato, duplicaat, dubbel, zduplikowane, duplicitní,"
    "duplicita, duplikát, dubblett, dublet, yinelenen, дубликат, дубль, повтор, дублікат, 重複,"
    "重复, 중복",
    "cannot reproduce": "can't reproduce, can not reproduce, could not reproduce,"
    "couldn't reproduce, cannot be reproduced, unable to reproduce, not reproducible,"
    "non reproducible, unreproducible, irreproducible, not reproduced, not repro, no repro,"
    "cannot repro, can't repro, cannot replicate, nicht reproduzierbar,"
    "kann nicht reproduziert werden, impossible à reproduire, impossible de reproduire,"
    "non reproductible, reproduction impossible, no se puede reproducir, no reproducible,"
    "não pode ser reproduzido, não é possível reproduzir, não foi possível reproduzir,"
    "não reproduzível, não reproduzido, incapaz de reproduzir, impossível reproduzir,"
    "impossibile riprodurre, non riproducibile, niet reproduceerbaar, kan niet reproduceren,"
    "niet te reproduceren, kan niet worden gereproduceerd, nie można odtworzyć,"
    "nie można powtórzyć, nie do odtworzenia, nelze reprodukovat, kan inte återskapas,"
    "не воспроизводится, невозможно воспроизвести, не удается воспроизвести,"
    "не удалось воспроизвести, 再現不可, 再現不能, 再現できない, 再現しない, 无法重现, 无法复现,"
    "不能重现, 无法再现, 無法重現, 재현 불가, 재현할 수 없음",
    "as designed": "by design, working as designed, functions as designed, as intended,"
    "works as intended, working as intended, works as expected, intended behavior,"
    "intended behaviour, expected behavior, expected behaviour, wie vorgesehen,"
    "funktioniert wie vorgesehen, fonctionne comme prévu, por diseño, funciona según lo diseñado,"
    "так задумано, 仕様, 仕様通り, 仕様どおり, 设计如此",
    "not a bug": "no bug, not bug, not a defect, not an issue, not an error, no change required,"
    "no fault found, false positive, user error, kein fehler, kein bug, keine änderung notwendig,"
    "pas un bug, pas un bogue, aucune modification requise, pas de modification nécessaire,"
    "no es un error, no se requieren cambios, no requiere cambios, não é um bug, não é um erro,"
    "não é um caso, non è un bug, geen bug, geen fout, to nie błąd, не ошибка, не баг,"
    "изменения не нужны, 修正不要, 不是问题, 버그 아님",
    "works as designed": "work as designed",
    "works for me": "worked for me",
    "not a problem": "no problem",
    "invalid": "ungültig, invalide, non valide, inválido, inválida, no válido, no válida,"
    "non valido, ongeldig, nieprawidłowe, neplatné, недействительно, 無効, 无效",
    "rejected": "abgewiesen, afgewezen, odrzucony, rechazada, rechazado, rejeitada, rejeitado,"
    "rejeté, rifiutato, odmítnutý, avslagen, reddedildi, отклонена, 却下, 已拒绝, 已拒絕, 거절",
}
_STATES = {
    "open": "acknowledged, submitted, to be discussed, offen, neu, zu erledigen, aufgaben,"
    "in arbeit, in bearbeitung, wird ausgeführt, erneut geöffnet, wiedereröffnet, nicht erledigt,"
    "ungelöst, rückmeldung, anerkannt, bestätigt, zugewiesen, ouvert, ouverte, nouveau, à faire,"
    "en cours, rouvert, rouverte, réouvert, non résolu, non résolue, affecté, confirmé, abierto,"
    "abierta, nuevo, nueva, por hacer, tareas por hacer, en curso, en progreso, reabierto,"
    "reabierta, sin resolver, no resuelto, asignada, pendiente, aberto, aberta, novo, a fazer,"
    "tarefas pendentes, itens pendentes, em andamento, reaberto, não resolvido, não resolvida,"
    "aperto, aperta, da completare, da fare, in corso, riaperto, riaperta, non risolto,"
    "non risolta, irrisolto, nieuw, te doen, nog doen, actief, in uitvoering, heropend,"
    "onopgelost, niet opgelost, otwarte, otwarty, nowy, do zrobienia, w toku, w trakcie,"
    "ponownie otwarte, nierozwiązane, nierozwiązany, otevřeno, nevyřešeno, öppen, att göra,"
    "pågående, olöst, открыт, открыта, открыто, сделать, к выполнению, в работе, переоткрыт,"
    "не решен, не решено, нет решения, オープン, 未解決, 未対応, 進行中, 再オープン, 开放, 打开,"
    "待办, 处理中, 进行中, 重新打开, 未解决, 열림, 해야 할 일, 할 일, 진행 중, 미해결",
    "closed": "fertig, erledigt, geschlossen, gelöst, behoben, abgeschlossen, abgelehnt, terminé,"
    "terminée, terminé(e), fini, fermé, fermée, résolu, résolue, corrigé, listo, hecho, finalizado,"
    "finalizada, cerrado, cerrada, resuelto, resuelta, concluído, concluída, itens concluídos,"
    "feito, fechado, fechada, resolvido, resolvida, fatto, completato, completata, chiuso, chiusa,"
    "risolto, risolta, gereed, klaar, gesloten, opgelost, gotowe, zrobione, zamknięte, zamknięty,"
    "rozwiązane, hotovo, uzavřeno, vyřešeno, klart, stängd, готово, выполнено, закрыт, закрыта,"
    "закрыто, решен, решена, решено, 完了, クローズ, 解決済み, 完成, 已完成, 已关闭, 已解决, 완료,"
    "종료, 닫힘, 해결됨",
}
_OPEN = keys(
    "new, open, opened, reopen, reopened, unresolved, not fixed, unconfirmed, confirmed, assigned,"
    "accepted, triage, triaged, needinfo, needs info, in progress, in review, code review, in test,"
    "in testing, in qa, to do, backlog, blocked, on hold, pending, feedback, active, approved,"
    "committed, patch available, selected for development, proposed, doing, started, not started,"
    "in development, in dev, in work, work in progress, on dev, ready for development,"
    "ready for dev, needs triage, untriaged, awaiting triage, investigating, in analysis,"
    "under investigation, needs work, rework, review, under review, in code review, peer review,"
    "needs review, ready for review, awaiting review, waiting for review, pull request, testing,"
    "qa, on qa, ready for qa, ready for test, ready for testing, ready to test, awaiting qa,"
    "waiting for qa, to verify, to be tested, failed qa, qa failed, failed test, test failed,"
    "failed testing, testing failed, failed verification, verification failed, waiting,"
    "waiting for customer, waiting on customer, waiting for support, waiting for feedback,"
    "waiting for reply, wait for reply, waiting for info, awaiting feedback, info needed, stalled"
)
_CLOSED = keys(
    "closed, resolved, fixed, done, completed, rejected, declined, cancelled, canceled, removed,"
    "duplicate, invalid, obsolete, won't fix, won't do, not a bug, works for me, cannot reproduce,"
    "complete, released, shipped, auto closed, abandoned, withdrawn, moved, migrated, not planned,"
    "will not fix, can't fix, cannot fix, not fixable, not our bug, out of scope, expired,"
    "timed out, fixed and verified, fix released"
)
# As a resolution these say why a bug was closed. As a status they may be a step on the way:
# Launchpad's "Incomplete" waits for the reporter, and "Implemented" often for a test.
_CLOSING_RESOLUTIONS = frozenset(
    keys(
        "incomplete, insufficient data, implemented, delivered, answered, information provided,"
        "feedback received, workaround, code fix, patch already available, patches welcome,"
        "current release, next release, errata, upstream, eol, inactive, copied to backlog"
    )
)
_IS_OPEN = dict.fromkeys(_OPEN, True) | dict.fromkeys((*_CLOSED, *_CLOSING_RESOLUTIONS), False)
_SEVERITIES = {
    ENHANCEMENT: "feature, feature request, wishlist, feature-wunsch, fonctionnalité,"
    "funcionalidad, funcionalidade, recurso, funzionalità, нововведение, 機能追加, 新功能",
    "blocker": "block, show-stopper, bloquant, bloquante, bloqueante, bloqueador, bloqueadora,"
    "bloccante, blokkerend, blokujący, блокирующий, блокер, ブロッカー",
    "critical": "kritisch, critique, crítica, crítico, critica, kritiek, krytyczny, критический",
    "major": "schwerwiegend, schwerer fehler, majeur, majeure, mayor, maggiore, poważny, серьезный",
    "minor": "geringfügig, kleinerer fehler, mineur, mineure, menor, minore, незначительный",
    "highest": "höchste, sehr hoch, la plus haute, la plus élevée, la más alta, muy alta,"
    "mais alta, altíssima, massima, hoogste, najwyższy, наивысший, самый высокий, 最高, 가장 높음",
    "high": "hoch, haute, élevée, alta, alto, hoog, wysoki, высокий, 高, 높음",
    "medium": "mittel, moyen, moyenne, media, medio, gemiddeld, średni, средний, 中, 보통",
    "low": "niedrig, basse, faible, baja, baixa, bassa, laag, niski, низкий, 低, 낮음",
}

# A dash or a space marks a scope only after a word that names one: `not-a-bug` is no bug.
_SCOPE = re.compile(
    r"^(.*[:/=]|\W*([a-z]|\d+|(issue[-_ ]?)?type|kind|category|issue|status|resolution|severity"
    r"|priority)[-_. \])]+)",
    re.IGNORECASE | re.DOTALL,
)
_EMOJI_CODE = re.compile(r"(?<![\w:]):[\w+-]+:(?![\w:])")
_DECORATED_BUG = re.compile(
    r"\W*((confirmed|verified|possible|potential|known|critical|major|minor)[-_ ])?"
    r"(bugs?|defects?|fehler|bogue|błąd|баг|バグ|缺陷|버그)"
    r"([-_ ](report|confirmed|verified|critical|major|minor)\W*|\W*| ?[:/(].*)",
    re.IGNORECASE,
)


def _by_key(words: Mapping[str, str]) -> dict[str, str]:
    return {key: ours for ours, theirs in words.items() for key in keys(f"{ours},{theirs}")}


_key = lru_cache(maxsize=4096)(header_key)
_TYPE_OF, _DISMISSAL_OF, _STATE_OF, _SEVERITY_OF = map(
    _by_key, (_TYPES, _DISMISSALS, _STATES, _SEVERITIES)
)


def stock_type(text: str | None) -> str | None:
    """`BUG`, `PULL_REQUEST`, or None for any other type."""
    return _TYPE_OF.get(_key(text or ""))


def is_other_work(text: str | None) -> bool:
    """Whether a type or a label names work that is no bug in disguise."""
    return _key(text or "") in _OTHER_WORK


def stock_dismissal(text: str | None) -> str | None:
    """Our word for a resolution, status or label that says that a report was no new failure."""
    return _DISMISSAL_OF.get(_key(text or ""))


def stock_state(text: str | None) -> str | None:
    """Whether a status or a resolution that is not plain English says `open` or `closed`."""
    return "closed" if stock_dismissal(text) else _STATE_OF.get(_key(text or ""))


def says_open(text: str | None) -> bool | None:
    """Whether a status or a resolution says that a bug is open; None for a word we do not know."""
    return _IS_OPEN.get(stock_state(text) or _key(text or ""))


def status_says_open(status: str | None) -> bool | None:
    """As `says_open`, but None for a word that closes a bug only as its resolution."""
    return None if _key(status or "") in _CLOSING_RESOLUTIONS else says_open(status)


def stock_severity(text: str | None) -> str | None:
    return _SEVERITY_OF.get(_key(text or ""))


def label_value(label: str) -> str:
    """A label without its scope and its emoji: `bug` for `kind/bug` and `[Type] Bug :bug:`."""
    bare = _EMOJI_CODE.sub("", label).strip() or label.strip(":")
    return _SCOPE.sub("", bare)


def is_bug_label(label: str) -> bool:
    """`Type: Bug`, `confirmed bug` and `bug: crash` are; `debug` and `bug bash` are not."""
    label = plain(label)
    return any(map(_DECORATED_BUG.fullmatch, (label, label_value(label))))
