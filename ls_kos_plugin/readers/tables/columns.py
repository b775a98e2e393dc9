"""What the names of a table's columns say about what they hold."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Notice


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


#: Columns that only our own labels, regions and reliability tables have together.
_OUR_TABLES = (
    {"control", "label", "confidence", "votes"},
    {"control", "label", "score", "marked_by"},
    {"annotator", "control", "reliability", "verdict"},
)
#: How the user chooses the column for a role.
COLUMN_OPTIONS = {
    "task": Notice("`task_column`", code="missing_column"),
    "annotator": Notice("`annotator_columns`", code="missing_column"),
    "label": Notice("`label_column`", code="missing_column"),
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

    def first_named(self, *names: str | None) -> int | None:
        """The column with the first of these names that there is."""
        columns = (self.named(name) for name in names if name)
        return next((column for column in columns if column is not None), None)

    def spare(self, used: Collection[int | None]) -> list[int]:
        """The other columns that have a name."""
        return [column for column, name in enumerate(self.names) if name and column not in used]

    def names_of(self, columns: Iterable[int]) -> list[str]:
        return [self.names[column] for column in columns]

    @property
    def is_our_output(self) -> bool:
        return any(columns <= set(self.names) for columns in _OUR_TABLES)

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
            columns = [column for column in self._matching(names) if column not in taken]
            if columns:
                remedy = (
                    "Call one of them {role}, or choose with {option}."
                    if role in COLUMN_OPTIONS
                    else "Call one of them {role}."
                )
                facts = {"role": role, "option": COLUMN_OPTIONS.get(role)}
                return self._only(columns, f"holds the {role}", Notice(remedy, code="rival_columns", **facts))
        return None

    def has(self, role: str) -> bool:
        return bool(self.candidates(role))

    def candidates(self, role: str) -> list[int]:
        """Every column that has one of the role's usual names."""
        return [column for names in USUAL_NAMES[role] for column in self._matching(names)]

    def lacks(self, what: str, remedy: str) -> KosError:
        if self.made_up:
            return KosError(
                "{place} is a row of answers, not a header, so it has {what}. Add a header such as "
                "task,annotator,label, or name the columns by position, as in `task_column='1', "
                "annotator_columns=['2'], label_column='3'`.",
                code="no_header",
                place=self.place,
                what=what,
            )
        found = [repr(name[:40]) for name in self.names if name] or ["nothing"]
        return KosError(
            "{place} has {what}; it has {found:list12}. {remedy}",
            code="missing_column",
            place=self.place,
            what=what,
            found=found,
            remedy=remedy,
        )

    def _matching(self, names: set[str]) -> list[int]:
        return [
            column
            for column, own in enumerate(self.names)
            if bare(own) in names or (_OTHER_ID in names and _is_other_id(own))
        ]

    def _only(self, columns: list[int], question: str, remedy: str) -> int | None:
        if len(columns) > 1:
            raise KosError(
                "{place}: cannot tell which of the columns {rivals:list} {question}. {remedy}",
                code="rival_columns",
                place=self.place,
                rivals=list(map(repr, self.names_of(columns))),
                question=question,
                remedy=remedy,
            )
        return columns[0] if columns else None


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_ANNOTATORS = _set("annotator rater coder labeler labeller judge worker turker grader assessor evaluator")
#: These mean an annotator only with a number or letter after them.
_NUMBERED = _ANNOTATORS | _set("ann anno annot reviewer expert reader observer user person participant human")
#: Labels that are nobody's own.
_DERIVED = _set(
    "gold golden truth true correct expected consensus majority final adjudicated agreed resolved "
    "aggregate aggregated merged pred predicted prediction mean median average avg "
    "mode modal plurality overall summary combined std stdev sd"
)
#: Facts about how an answer was given.
_ASIDES = _set("confidence conf time seconds duration date comment comments note notes index age")
#: Those, and facts about a task.
_FACTS = _ASIDES | _set(
    "count counts num total sum likes shares retweets replies views followers length len year month "
    "is has flag flagged verified split fold batch agreement agree disagreement match "
    "annotators raters coders judges workers"
)
#: An email, a worker's id on Mechanical Turk, or a hash or UUID as other platforms give.
_ACCOUNT = re.compile(r"\S+@\S+\.\w+|A(?=.*\d)[0-9A-Z]{11,20}|[0-9a-f][0-9a-f-]{23,}")


def is_account(name: str) -> bool:
    return bool(_ACCOUNT.fullmatch(name))


def is_derived(name: str) -> bool:
    return bare(name) in (*TRUTH_NAMES, "label") or _has_any(name, _DERIVED)


def is_answer_name(name: str) -> bool:
    """Such as `rating` or `category`."""
    return any(bare(name) in names for role in ("label", "free text") for names in USUAL_NAMES[role])


def is_aside(name: str) -> bool:
    return _has_any(name, _ASIDES)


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
