"""The headers of Jira, MantisBT and YouTrack in their main languages.

They are German, French, Spanish, Portuguese, Italian, Dutch, Polish, Czech, Swedish, Russian,
Japanese, Chinese and Korean. Their stock values are in `vocabulary.py`.
"""

from tracker.sources.table.header_words import keys

JIRA_KEY = keys(
    "issue key, work item key, Vorgangsschlüssel, Schlüssel des Vorgangs, Clé de ticket,"
    "Clé du ticket, Clé de demande, Clé de la demande, Clave de incidencia, Clave de la incidencia,"
    "Clave de actividad, Chave da item, Chave do item, Chave da pendência, Chave do problema,"
    "Chave do ticket, Chiave ticket, Chiave del ticket, Chiave segnalazione, Chiave problema,"
    "Issuecode, Issuesleutel, Klucz zgłoszenia, Klíč požadavku, Klíč problému, Ärendenyckel,"
    "Ключ проблемы, Ключ задачи, Ключ запроса, 課題キー, 问题关键字, 事务密钥, 事务关键字, 이슈 키"
)
SHORT_KEY = keys(
    "key, Schlüssel, Clé, Clave, Chave, Chiave, Sleutel, Klucz, Ключ, キー, 关键字, 키"
)
ISSUE_ID = keys(
    "issue id, Vorgangs-ID, ID de ticket, ID du ticket, ID de la demande, ID de la incidencia,"
    "ID de incidencia, ID da item, ID do item, ID da pendência, ID ticket, Id. zgłoszenia,"
    "Identyfikator zgłoszenia, Идентификатор проблемы, Идентификатор задачи, ID задачи, 課題ID,"
    "问题ID, 事务ID, 이슈 ID"
)
ISSUE_TYPE = keys(
    "issue type, work type, Vorgangstyp, Type de ticket, Type de demande, Tipo de incidencia,"
    "Tipo de actividad, Tipo de item, Tipo do item, Tipo de pendência, Tipo de problema,"
    "Tipo de ticket, Tipo ticket, Tipo di ticket, Tipo di segnalazione, Tipo segnalazione,"
    "Tipo di problema, Typ zgłoszenia, Rodzaj zgłoszenia, Typ požadavku, Typ problému, Ärendetyp,"
    "Тип задачи, Тип проблемы, Тип запроса, 課題タイプ, 问题类型, 事务类型, 이슈 유형"
)
SUMMARY = keys(
    "summary, Zusammenfassung, Résumé, Resumen, Resumo, Riepilogo, Sommario, Samenvatting,"
    "Podsumowanie, Souhrn, Sammanfattning, Тема, Резюме, Заголовок, 要約, 概要, 摘要, 요약"
)
AFFECTED = keys(
    "affected version, affected versions, affects version, affects versions, found in,"
    "found in version, found in release, Betrifft Version(en), Betrifft Version,"
    "Betroffene Version, Betroffene Versionen, Affecte la/les version(s), Affecte les versions,"
    "Version(s) affectée(s), Version affectée, Versions concernées, Versiones afectadas,"
    "Versión(es) afectada(s), Versión afectada, Afecta a las versiones, Afecta a la(s) versión(es),"
    "Afecta a versiones, Versões afetadas, Versão afetada, Afeta versões, Afeta as versões,"
    "Afeta a(s) versão(ões), Versioni interessate, Versione interessata, Versioni affette,"
    "Riguarda le versioni, Betreft versie(s), Beïnvloedt versies, Getroffen versies,"
    "Dotyczy wersji, Wpływa na wersje, Ovlivňuje verze, Påverkar versioner, Затронуты версии,"
    "Затрагивает версии, Затронутые версии, Проявляется в версиях, 影響バージョン,"
    "影響するバージョン, 影响版本, 影响的版本, 영향받는 버전, 영향을 받는 버전, 적용 버전"
)
FIX_VERSION = keys(
    "fix version, fix versions, Lösungsversion(en), Lösungsversion, Version(s) corrigée(s),"
    "Version corrigée, Versions de correction, Versiones corregidas, Versión(es) corregida(s),"
    "Versión(es) correctora(s), Versión corregida, Versões corrigidas, Versões de correção,"
    "Versão(ões) de correção, Versão de correção, Versioni di correzione, Versioni corrette,"
    "Oplossingsversie(s), Herstelversies, Wersje poprawki, Wersje z poprawką, Verze opravy,"
    "Korrigeringsversioner, Исправить в версиях, Версии исправления, 修正バージョン, 修复的版本,"
    "修复版本, 解决版本, 수정 버전"
)
ASSIGNEE = keys(
    "assignee, Bearbeiter, Zugewiesene Person, Bearbeitung durch, Responsable, Personne assignée,"
    "Attribution, Persona asignada, Asignada a, Responsável, Assegnatario, Uitvoerder,"
    "Toegewezen persoon, Osoba przypisana, Przypisany, Řešitel, Handläggare, Исполнитель, 担当者,"
    "经办人, 담당자"
)
SECURITY_LEVEL = keys(
    "security level, Sicherheitsstufe, Sicherheitsebene, Niveau de sécurité, Nivel de seguridad,"
    "Nível de segurança, Livello di sicurezza, Beveiligingsniveau, Poziom bezpieczeństwa,"
    "Poziom zabezpieczeń, Úroveň zabezpečení, Säkerhetsnivå, Уровень безопасности,"
    "セキュリティレベル, 安全级别, 보안 수준, 보안 레벨"
)
VIEW_STATUS = keys(
    "view status, Sichtbarkeit, Anzeigestatus, Visibilité, Afficher l'état, Visibilidad,"
    "Visibilidade, Visibilità, Zichtbaarheid, Widoczność, Видимость, 公開, 查看权限"
)
PRODUCT_VERSION = keys(
    "product version, Produktversion, Version du produit, Versión del producto,"
    "Versión de producto, Versão do produto, Versione del prodotto, Versione prodotto,"
    "Productversie, Wersja produktu, Версия продукта, 製品バージョン, 产品版本"
)
SUBMITTED = keys(
    "date submitted, Meldungsdatum, Date de soumission, Fecha de envío, Data de envio,"
    "Data di invio, Data invio, Datum ingediend, Data zgłoszenia, 登録日, 报告日期"
)
REPRODUCIBILITY = keys(
    "reproducibility, Reproduzierbar, Reproduzierbarkeit, Reproductibilité, Reproducibilidad,"
    "Reprodutibilidade, Riproducibilità, Reproduceerbaarheid, Powtarzalność, Воспроизводимость,"
    "再現性, 出现频率"
)
SEVERITY = keys(
    "severity, Schweregrad, Auswirkung, Sévérité, Gravité, Severidad, Gravedad, Gravidade,"
    "Severidade, Gravità, Ernst, Ważność, Серьезность, Влияние, 重要度, 严重性, 严重程度, 심각도"
)
COLUMNS = {
    "created": keys(
        "created, Erstellt, Erstellt am, Erstellungsdatum, Erstelldatum, Angelegt, Angelegt am,"
        "Gemeldet, Gemeldet am, Création, Créé, Créée, Créé le, Date de création, Creada, Creado,"
        "Creado el, Fecha de creación, Fecha creación, Criado, Criada, Criado em, Data de criação,"
        "Creato, Creata, Creati, Creato il, Data di creazione, Data creazione, Aangemaakt,"
        "Aangemaakt op, Gemaakt, Utworzono, Utworzone, Utworzony, Data utworzenia, Vytvořeno,"
        "Skapad, Создано, Создана, Создан, Дата создания, 作成日, 作成日時, 创建日期, 创建时间,"
        "已创建, 만듦, 생성일, 생성됨"
    ),
    "updated": keys(
        "updated, Aktualisiert, Zuletzt aktualisiert, Geändert, Mise à jour, Mis à jour,"
        "Actualizada, Actualizado, Atualizado, Atualizado(a), Aggiornato, Aggiornata, Bijgewerkt,"
        "Zaktualizowano, Zaktualizowane, Aktualizováno, Uppdaterad, Обновлено, Обновлена, Изменен,"
        "更新日, 更新日時, 已更新, 更新时间, 更新日期, 업데이트, 변경일, 업데이트됨"
    ),
    "type": ISSUE_TYPE + keys("type, Typ, Tipo, Тип, タイプ, 类型, 유형"),
    "labels": keys(
        "labels, Stichwörter, Stichworte, Étiquettes, Etiquetas, Categorias, Rótulos, Etichette,"
        "Etykiety, Štítky, Etiketter, Метки, Теги, ラベル, 标签, 레이블"
    ),
    "severity": keys(
        "priority, Priorität, Priorité, Prioridad, Prioridade, Priorità, Prioriteit, Priorytet,"
        "Prioritet, Приоритет, 優先度, 优先级, 우선 순위"
    ),
    "status": keys(
        "status, Statut, État, Estado, Situação, Stato, Stan, Stav, Статус, Состояние, ステータス,"
        "状态, 상태"
    ),
    "resolution": keys(
        "resolution, Lösung, Resolución, Resolução, Risoluzione, Oplossing, Resolutie, Rozwiązanie,"
        "Řešení, Lösning, Решение, Резолюция, 解決状況, 解决结果, 解决方案, 处理状况, 해결, 해결책"
    ),
    "category": keys(
        "status category, Statuskategorie, Catégorie d'état, Catégorie de l'état,"
        "Categoría de estado, Categoria do status, Categoria de status, Categoria stato,"
        "Categoria di stato, Statuscategorie, Kategoria statusu, Категория статуса,"
        "ステータスカテゴリ, ステータスカテゴリー, 状态类别, 상태 범주"
    ),
    "resolved": keys(
        "resolved, resolution date, Erledigt, Gelöst, Résolu, Résolue, Resuelta, Resuelto,"
        "Resolvido, Risolto, Risolta, Opgelost, Rozwiązane, Rozwiązano, Vyřešeno, Löst, Решено,"
        "Дата решения, Завершена, 解決日, 已解决, 解决日期, 해결됨, 해결일"
    ),
    "component": keys(
        "components, component, Komponente(n), Komponente, Composants, Composant, Componentes,"
        "Componente, Componenti, Componenten, Komponenty, Komponenter, Компоненты, コンポーネント,"
        "模块, 组件, 컴포넌트, 구성 요소"
    ),
    "project": keys(
        "project key, project, Projektschlüssel, Projekt, Clé de projet, Clé du projet, Projet,"
        "Clave del proyecto, Proyecto, Chave do projeto, Projeto, Chiave progetto, Progetto,"
        "Klucz projektu, Ключ проекта, Проект, プロジェクトキー, 项目关键字, 프로젝트 키"
    ),
}
