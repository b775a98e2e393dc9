"""Which column holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.wording import listed


def _with_suffixes(nouns: str, *suffixes: str) -> list[set[str]]:
    return [{noun + suffix for noun in nouns.split()} for suffix in suffixes]


#: Stands for any other name such as `tweet_id` or `TweetID`.
_OTHER_ID = "*id"
_ID_SUFFIX = re.compile(r"(?<=[\W_])(id|Id|ID)$|(?<=[a-z])I[dD]$")
_THINGS = "item question example sample instance unit document doc image object hit subject record sentence"
_PEOPLE = "worker rater coder labeler labeller judge reviewer contributor user grader assessor person"
TRUTH_NAMES = {
    "gold",
    "truth",
    "groundtruth",
    "goldlabel",
    "truelabel",
    "correct",
    "correctanswer",
    "expected",
}
#: For each role the usual names, without case or punctuation, from the surest to the vaguest.
USUAL_NAMES: dict[str, list[set[str]]] = {
    "task": [
        *_with_suffixes("task", "", "id", "s", "ids", "name", "number", "no"),
        *_with_suffixes(_THINGS, "id", "", "s"),
        {"id", "ids", "uid", "uuid"},
        {_OTHER_ID},
        {"file", "filename", "url"},
        {"text"},
    ],
    "annotator": [
        *_with_suffixes("annotator", "", "id", "s", "email", "name"),
        *_with_suffixes(_PEOPLE, "", "id", "s", "email", "name"),
        {"completedby", "annotatedby", "labeledby", "labelledby", "email", "emails", "emailaddress"},
    ],
    "label": [
        {"label"},
        {"labels", "answer", "response", "annotation", "choice", "vote", "judgment", "judgement", "rating"},
        {"class", "category", "decision", "verdict", "tag", "grade"},
        {"value", "score", "result"},
    ],
    "free text": [{"transcription"}, {"transcript"}, {"translation"}, {"caption"}, {"text"}],
    "control": [{"control"}, {"fromname"}],
    "time": [
        {"updatedat"},
        {"createdat"},
        {"timestamp"},
        {"submittedat"},
        {"submittime"},
        {"date"},
        {"datetime", "annotatedat", "labeledat", "labelledat", "completedat", "answeredat"},
    ],
    "seconds": [{"leadtime"}, {"seconds"}, {"worktimeinseconds"}],
    "capacity": [{"capacity"}, {"max", "maximum", "maxtasks", "limit", "quota"}],
}
USUAL_NAMES["truth"] = [TRUTH_NAMES, *USUAL_NAMES["label"]]
_ROLES = {
    name: role
    for role in ("task", "annotator", "truth", "capacity")
    for names in USUAL_NAMES[role]
    for name in names
}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What the user has said about a file."""

    task_column: str | None = None
    #: One in a long table, several in a wide one.
    annotator_columns: Sequence[str] = ()
    label_column: str | None = None
    wide: bool = False
    sheet: str | None = None
    encoding: str | None = None

    @property
    def is_wide(self) -> bool:
        return (
            self.wide
            or len(self.annotator_columns) > 1
            or any("*" in name for name in self.annotator_columns)
        )

    @property
    def named_columns(self) -> list[str]:
        return [name for name in (self.task_column, *self.annotator_columns, self.label_column) if name]


def bare(name: str) -> str:
    """`Worker ID` and `worker_id` are both `workerid`."""
    return re.sub(r"[\W_]", "", name).casefold() or name.strip()


def words_of(name: str) -> list[str]:
    """`rater2Label` and `Rater 2 (label)` are both rater, 2, label."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _is_other_id(name: str) -> bool:
    not_tasks = ("annotationid", "assignmentid", "responseid", "rowid", "projectid", "batchid")
    return bool(_ID_SUFFIX.search(name)) and bare(name) not in (*_ROLES, *not_tasks)


def count_roles(cells: Sequence[str], named: Sequence[str] = ()) -> int:
    """How much a row looks like a header."""
    roles = _ROLES | {bare(name): name for name in named}
    return len({roles[name] for cell in cells if len(cell) < 200 and (name := bare(cell)) in roles})


@dataclass(frozen=True)
class Header:
    names: Sequence[str]
    #: The file and line, for messages.
    place: str
    #: The file has no header, so the names are ours: `column 1` and so on.
    made_up: bool = False

    def named(self, name: str) -> int | None:
        return self._only(self.all_named(name), f"is {name!r}", "Rename the others.")

    def all_named(self, name: str) -> list[int]:
        exact = [column for column, own in enumerate(self.names) if own == name]
        return exact or self._matching({bare(name)})

    def require(self, name: str) -> int:
        """The column with this name or, failing that, at this position from 1."""
        column = self.named(name)
        if column is None and name.isdecimal() and 1 <= int(name[:9]) <= len(self.names):
            return int(name) - 1
        if column is None:
            raise self.lacks(f"no column {name!r}", "Use one of these names, or a position such as 2.")
        return column

    def expand(self, pattern: str) -> list[int]:
        """The columns that a name such as `annotator_*` stands for."""
        if "*" not in pattern or pattern in self.names:
            return [self.require(pattern)]
        wanted = pattern.casefold().replace("[", "[[]")
        columns = [at for at, name in enumerate(self.names) if name and fnmatchcase(name.casefold(), wanted)]
        if not columns:
            raise self.lacks(f"no column like {pattern!r}", "Use a pattern that fits some of these names.")
        return columns

    def find(self, role: str, chosen: str | None = None, taken: Sequence[int | None] = ()) -> int | None:
        """The column that the user chose for a role, or else the one with its surest usual name."""
        if chosen:
            return self.require(chosen)
        for names in USUAL_NAMES[role]:
            if columns := [column for column in self._matching(names) if column not in taken]:
                can_choose = role in ("task", "annotator", "label")
                remedy = f"Call one of them {role}" + f", or choose with --{role}-column" * can_choose
                return self._only(columns, f"holds the {role}", f"{remedy}.")
        return None

    def has(self, role: str) -> bool:
        return any(self._matching(names) for names in USUAL_NAMES[role])

    def lacks(self, what: str, remedy: str) -> KosError:
        if self.made_up:
            return KosError(
                f"{self.place} is a row of answers, not a header, so it has {what}. Add a header such as "
                "task,annotator,label, or name the columns by position, as in "
                "--task-column 1 --annotator-column 2 --label-column 3."
            )
        found = listed((repr(name[:40]) for name in self.names if name), most=12) or "nothing"
        return KosError(f"{self.place} has {what}; it has {found}. {remedy}")

    def _matching(self, names: set[str]) -> list[int]:
        return [
            column
            for column, own in enumerate(self.names)
            if bare(own) in names or (_OTHER_ID in names and _is_other_id(own))
        ]

    def _only(self, columns: list[int], question: str, remedy: str) -> int | None:
        if len(columns) > 1:
            rivals = listed(repr(self.names[column]) for column in columns)
            raise KosError(f"{self.place}: cannot tell which of the columns {rivals} {question}. {remedy}")
        return columns[0] if columns else None


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_ANNOTATORS = _set("annotator rater coder labeler labeller judge worker turker grader assessor evaluator")
#: These mean an annotator only with a number or letter after them.
_NUMBERED = _ANNOTATORS | _set("ann anno annot reviewer expert reader observer user person participant human")
#: Labels that are nobody's own.
_DERIVED = _set(
    "gold golden truth true correct expected consensus majority final adjudicated agreed resolved "
    "aggregate aggregated merged pred predicted prediction mean median average avg"
)
#: Facts about a task or an answer.
_FACTS = _set(
    "count counts num total sum likes shares retweets replies views followers length len year month age "
    "is has flag flagged verified split fold batch index agreement agree disagreement match "
    "confidence conf time seconds duration date comment comments note notes"
)
#: An email, a worker's id on Mechanical Turk, or a hash or UUID as other platforms give.
_ACCOUNT = re.compile(r"\S+@\S+\.\w+|A(?=.*\d)[0-9A-Z]{11,20}|[0-9a-f][0-9a-f-]{23,}")


def is_account(name: str) -> bool:
    return bool(_ACCOUNT.fullmatch(name))


def is_derived(name: str) -> bool:
    return bare(name) in (*TRUTH_NAMES, "label") or _has_any(name, _DERIVED)


def is_fact(name: str) -> bool:
    return _has_any(name, _FACTS)


def _has_any(name: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(words_of(name)) and not is_account(name)


def names_an_annotator(name: str) -> bool:
    """Such as `annotator_0`, `Rater B` or `coder_north`, but not `rater1_confidence` or `worker1_id`."""
    words = words_of(name)
    if is_derived(name) or is_fact(name) or "id" in words or "name" in words:
        return False
    return bool(annotator_number(name)) or (len(words) > 1 and not _ANNOTATORS.isdisjoint(words))


def annotator_number(name: str) -> tuple[str, str] | None:
    """("rater", "2") for `rater2_q1`."""
    pairs = pairwise(words_of(name))
    return next(
        ((noun, n) for noun, n in pairs if noun in _NUMBERED and (n.isdecimal() or len(n) == 1)), None
    )
