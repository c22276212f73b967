"""The workspace's latest runs, logs and reviews, as the API lists them."""

from datetime import UTC, datetime
from itertools import islice

from groundstation.errors import InputError
from groundstation.history.catalogue import LOGS, REVIEWS, RUNS, Catalogue
from groundstation.logs import table_columns
from groundstation.runs.folders import readable
from groundstation.runs.index import Index
from groundstation.runs.review import REVIEW
from groundstation.runs.run import RESULT
from groundstation.web.answers import LogEntry, ReviewEntry, RunEntry
from groundstation.web.log_store import LogStore, stamps


def run_entries(catalogue: Catalogue, most: int) -> list[RunEntry]:
    items = catalogue.holding(RUNS, RESULT)[:most]
    runs = catalogue.run_summaries(items)
    validations = catalogue.validations(runs)
    uploads = {catalogue.id_of(each.run): each.state for each in catalogue.uploads.values()}
    entries = []
    for item in items:
        name, label = item.removeprefix(RUNS), catalogue.names.get(item, "")
        if item not in validations:
            entries.append(RunEntry(id=name, label=label, verdict="unreadable"))
            continue
        run = runs[item]
        entry = RunEntry(
            id=name,
            label=label,
            created=run.created,
            logs=[log.name for log in run.logs],
            verdict=run.verdict,
            validation=validations[item],
            gains=run.gains,
            tuning=run.tuning,
            upload=uploads.get(item),
        )
        entries.append(entry)
    return entries


def review_entries(catalogue: Catalogue, most: int) -> list[ReviewEntry]:
    items = catalogue.holding(REVIEWS, REVIEW)[:most]
    reviews, entries = catalogue.review_summaries(items), []
    for item in items:
        name, label = item.removeprefix(REVIEWS), catalogue.names.get(item, "")
        if review := reviews.get(item):
            shown = review.model_dump(include={"created", "log", "verdict", "outcome"})
            entries.append(ReviewEntry(id=name, label=label, **shown))
        else:
            entries.append(ReviewEntry(id=name, label=label, verdict="unreadable"))
    return entries


def log_entries(catalogue: Catalogue, store: LogStore, most: int) -> list[LogEntry]:
    """Without the files whose first bytes show that they are neither a log nor a table."""

    def may_be_a_log(name: str) -> bool:
        try:
            table_columns(store.path(name))
        except (InputError, OSError):
            return False
        return True

    index, files = Index[bool](catalogue.workspace, "logs", bool), stamps(store.newest_first())
    entries: list[LogEntry] = []
    while logs := {store.name_of(log.path): log for log in islice(files, most - len(entries))}:
        marks = {name: f"{log.size}:{log.changed_s}" for name, log in logs.items()}
        is_log = catalogue.read(index, marks, may_be_a_log)
        entries += [
            LogEntry(
                log=name,
                name=readable(log.path.name),
                label=catalogue.names.get(LOGS + name, ""),
                created=datetime.fromtimestamp(log.changed_s, UTC),
                size=log.size,
            )
            for name, log in logs.items()
            if is_log[name]
        ]
    return entries
