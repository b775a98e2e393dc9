"""A survey's table, with a row for each person and a column for each task. It is refused.

Its shape is that of a wide table, so reading it would take the people for tasks and the reverse.
"""

import re

from ls_kos_plugin.readers.formats.base import AnswerFile, Format
from ls_kos_plugin.readers.source import Source
from ls_kos_plugin.readers.tables.columns import USUAL_NAMES, bare, is_account, names_an_annotator, words_of
from ls_kos_plugin.readers.tables.table import first_rows
from ls_kos_plugin.readers.tables.wide import is_key, label_sharing_columns, row_per_person

_PERSON = re.compile(r"(respondent|participant)(id|name|number|no)?|prolific(p?id)")
#: Columns by which Qualtrics and SurveyMonkey are known.
_SURVEY_TOOLS = ({"startdate", "responseid"}, {"respondentid", "collectorid"})
#: Such as Q1, Q2_3, item_04 and Sentence 5.
_NUMBERED_TASK = re.compile(r"(q|qid|question|task|item|sentence|text|doc|image|img|clip|video|stimulus)\d+")


def _detect(answers: AnswerFile) -> bool:
    table, layout = answers.table, answers.layout
    if any(cell.startswith('{"ImportId"') for _, cells in first_rows(table.all_rows)[:4] for cell in cells):
        return True  # Qualtrics, whose header takes three rows
    header = table.header
    if layout.named_columns or (header.has("label") and not layout.wide):
        return False
    names = next(table.rows())[1] if header.made_up else header.names
    if any(columns <= set(map(bare, names)) for columns in _SURVEY_TOOLS):
        return True
    if header.made_up or sum(names_an_annotator(name) or is_account(name) for name in names) > 1:
        return False
    people = [at for at, name in enumerate(names) if _is_person(name)]
    questions = [
        at for at, name in enumerate(names) if _is_question(name) and name not in answers.control_names
    ]
    has_tasks = not all(_is_person(names[at]) for at in header.candidates("task"))
    if people and has_tasks and not is_key(table, people[0]):
        return False  # A long table
    if len(questions) > 1:
        return len(set(questions) & set(label_sharing_columns(table, None))) > 1
    is_by_person = bool(people) and not has_tasks and is_key(table, people[0])
    return is_by_person and len(label_sharing_columns(table, people[0])) > 1


def _is_person(name: str) -> bool:
    return bool(_PERSON.fullmatch(bare(name))) or any(bare(name) in each for each in USUAL_NAMES["annotator"])


def _is_question(name: str) -> bool:
    return bool(_NUMBERED_TASK.fullmatch(bare(name))) or "?" in name or len(words_of(name)) > 4


def _read(answers: AnswerFile, source: Source) -> None:
    raise row_per_person(source.title)


FORMAT = Format(detect=_detect, read=_read, rank=90)
