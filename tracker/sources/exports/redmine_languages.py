"""Redmine's stock headers and names in its most used languages."""

from tracker.sources.table.header_words import keys

# Tracker, status, priority, created, updated, project, related issues; "is duplicate of";
# then the stock trackers, statuses and priorities.
_LANGUAGES = (
    "Tracker|Status|Priority|Created|Updated|Project|Related issues|Is duplicate of|"
    "Bug|Feature|Support|New|In Progress|Resolved|Feedback|Closed|Rejected|"
    "Low|Normal|High|Urgent|Immediate",
    "Tracker|Status|Priorität|Angelegt|Aktualisiert|Projekt|Zugehörige Tickets|Duplikat von|"
    "Fehler|Feature|Unterstützung|Neu|In Bearbeitung|Gelöst|Feedback|Erledigt|Abgewiesen|Niedrig|"
    "Normal|Hoch|Dringend|Sofort",
    "Tracker|Statut|Priorité|Créé|Mis-à-jour|Projet|Demandes liées|Duplique|Anomalie|Evolution|"
    "Assistance|Nouveau|En cours|Résolu|Commentaire|Fermé|Rejeté|Bas|Normal|Haut|Urgent|Immédiat",
    "Tipo|Estado|Prioridad|Creado|Actualizado|Proyecto|Peticiones relacionadas|duplicada de|"
    "Errores|Tareas|Soporte|Nueva|En curso|Resuelta|Comentarios|Cerrada|Rechazada|Baja|Normal|"
    "Alta|Urgente|Inmediata",
    "Tipo|Situação|Prioridade|Criado em|Alterado em|Projeto|Tarefas relacionadas|duplica|Defeito|"
    "Funcionalidade|Suporte|Nova|Em andamento|Resolvida|Feedback|Fechada|Rejeitada|Baixa|Normal|"
    "Alta|Urgente|Imediata",
    "Tipo|Estado|Prioridade|Criado|Alterado|Projeto|Tarefas relacionadas|Duplica|Bug|"
    "Funcionalidade|Suporte|Novo|Em curso|Resolvido|Feedback|Fechado|Rejeitado|Baixa|Normal|Alta|"
    "Urgente|Imediata",
    "Tracker|Stato|Priorità|Creato|Aggiornato|Progetto|Segnalazioni correlate|Duplica|"
    "Segnalazione|Funzione|Supporto|Nuovo|In elaborazione|Risolto|Commenti|Chiuso|Rifiutato|"
    "Bassa|Normale|Alta|Urgente|Immediata",
    "Tracker|Status|Prioriteit|Aangemaakt op|Laatst gewijzigd op|Project|Gerelateerde issues|"
    "dupliceert|Bug|Feature|Support|Nieuw|In uitvoering|Opgelost|Terugkoppeling|Gesloten|"
    "Afgewezen|Laag|Normaal|Hoog|Dringend|Onmiddellijk",
    "Typ zagadnienia|Status|Priorytet|Data utworzenia|Data modyfikacji|Projekt|"
    "Powiązane zagadnienia|duplikuje|Błąd|Zadanie|Wsparcie|Nowy|W toku|Rozwiązany|Odpowiedź|"
    "Zamknięty|Odrzucony|Niski|Normalny|Wysoki|Pilny|Natychmiastowy",
    "Fronta|Stav|Priorita|Vytvořeno|Aktualizováno|Projekt|Související úkoly|duplikuje|Chyba|"
    "Požadavek|Podpora|Nový|Ve vývoji|Vyřešený|Čeká se|Uzavřený|Odmítnutý|Nízká|Normální|Vysoká|"
    "Urgentní|Okamžitá",
    "Ärendetyp|Status|Prioritet|Skapad|Uppdaterad|Projekt|Relaterade ärenden|Kopierar|Bugg|"
    "Funktionalitet|Support|Ny|Pågår|Löst|Återkoppling|Stängd|Avslagen|Låg|Normal|Hög|Brådskande|"
    "Omedelbar",
    "Трекер|Статус|Приоритет|Создано|Обновлено|Проект|Связанные задачи|дублирует|Ошибка|"
    "Улучшение|Поддержка|Новая|В работе|Решена|Нужен отклик|Закрыта|Отклонена|Низкий|Нормальный|"
    "Высокий|Срочный|Немедленный",
    "Координатор|Статус|Пріоритет|Створено|Оновлено|Проект|Зв'язані питання|дублює|Помилка|"
    "Властивість|Підтримка|Новий|В процесі|Вирішено|Зворотний зв'язок|Зачинено|Відмовлено|"
    "Низький|Нормальний|Високий|Терміновий|Негайний",
    "İş tipi|Durum|Öncelik|Oluşturulma|Güncellenme|Proje|İlişkili işler|yinelenmiş|Hata|Özellik|"
    "Destek|Yeni|Yapılıyor|Çözüldü|Geribildirim|Kapatıldı|Reddedildi|Düşük|Normal|Yüksek|Acil|"
    "Derhal",
    "トラッカー|ステータス|優先度|作成日|更新日|プロジェクト|関連するチケット|次のチケットと重複|"
    "バグ|機能|サポート|新規|進行中|解決|フィードバック|終了|却下|低め|通常|高め|急いで|今すぐ",
    "跟踪|状态|优先级|创建于|更新于|项目|相关的问题|重复|错误|功能|支持|新建|进行中|已解决|反馈|"
    "已关闭|已拒绝|低|普通|高|紧急|立刻",
    "追蹤標籤|狀態|優先權|建立日期|更新日期|專案|相關的議題清單|已重複|臭蟲|功能|支援|新建立|"
    "實作中|已解決|已回應|已結束|已拒絕|低|正常|高|速|急",
    "유형|상태|우선순위|등록|변경|프로젝트|연결된 일감|다음 일감에 중복됨:|결함|새기능|지원|신규|"
    "진행|해결|의견|완료|거절|낮음|보통|높음|긴급|즉시",
)
_WORDS = [language.split("|") for language in _LANGUAGES]
_HEADERS = ("type", "status", "severity", "created", "updated", "project", "remarks")


def _in_english(first: int, stop: int) -> dict[str, str]:
    return {words[n].casefold(): _WORDS[0][n] for words in _WORDS for n in range(first, stop)}


COLUMNS = {ours: keys(",".join(words[n] for words in _WORDS)) for n, ours in enumerate(_HEADERS)}
COLUMNS["resolved"] = keys(
    "Closed, Geschlossen am, Fermé, Cerrada, Concluído, Fechado, Chiuso, Gesloten, Data zamknięcia,"
    "Uzavřeno, Stängd, Закрыта, Закрито, Kapanış tarihi, 終了日, 结束日期, 結束日期, 완료일"
)
COLUMNS["component"] = keys(
    "Category, Kategorie, Catégorie, Categoría, Categoria, Categorie, Kategoria, Kategori,"
    "Категория, Категорія, カテゴリ, 类别, 分類, 범주"
)
TARGET_VERSION = keys(
    "Target version, Zielversion, Version cible, Versión prevista, Versione prevista,"
    "Wersja docelowa, Cílová verze, Versionsmål, Hedef Sürüm, 対象バージョン, 目标版本, 목표버전"
)
# Some languages just say "Version", which in any other list is the affected one.
COLUMNS["fix_version"] = TARGET_VERSION + keys("Versão, Versie, Версия, Версія, 版本")
COLUMNS["title"] = keys(
    "Subject, Thema, Sujet, Asunto, Título, Assunto, Oggetto, Onderwerp, Temat, Předmět, Ämne,"
    "Тема, Konu, 題名, 主题, 主旨, 제목"
)
ASSIGNEE = keys(
    "Zugewiesen an, Assigné à, Asignado a, Atribuído para, Atribuído a, Assegnato a,"
    "Toegewezen aan, Przypisany do, Přiřazeno, Tilldelad till, Назначена, Призначена до, Atanan,"
    "指派给, 被分派者"
)
PRIVATE = keys(
    "Private, Privat, Privée, Privada, Privado, Privato, Privé, Prywatne, Soukromý, Частная,"
    "Приватна, Özel, プライベート, 私有, 私人, 비공개"
)
NO = keys("No, Nein, Non, Não, Nee, Nie, Ne, Nej, Нет, Ні, Hayır, いいえ, 否, 아니오")
DUPLICATE_MARKS = tuple(f"{words} #" for words in _in_english(7, 8))
TRACKERS = _in_english(8, 11)
STATUSES = _in_english(11, 17)
PRIORITIES = _in_english(17, 22)
