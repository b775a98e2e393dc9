"""What the demo needs to know of a simulated project."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from devtools.crowds import Json
from ls_kos_plugin.consensus import Consensus, collect_votes, infer_consensus, read_task
from ls_kos_plugin.controls import parse_config

#: The same people work on every project, from the most careful to the least.
TEAM = tuple(f"simulated-{number}@example.com" for number in range(1, 7))
PER_TASK = 3
Result = list[Json]


@dataclass(frozen=True, kw_only=True)
class DemoProject:
    title: str
    config: str
    #: Ready to import, with their annotations.
    tasks: list[Json]
    #: The true result of each task.
    truth: list[Result]
    measure: str
    #: How many items of a result are in the true one.
    in_common: Callable[[Result, Result], float]

    def consensus(self, method: str) -> Consensus:
        """Worked out here, with no server. The tasks are numbered from 1."""
        tasks = [read_task(task | {"id": number}, {}) for number, task in enumerate(self.tasks, 1)]
        return infer_consensus(
            collect_votes(tasks, title=self.title, config=parse_config(self.config)), method
        )

    def results(self, method: str) -> list[Result]:
        return [each.result for each in self.consensus(method).predictions().values()]

    def score(self, results: Sequence[Result]) -> float:
        """F1 over all items. With one item per task, that is the share of right answers."""
        pairs = list(zip(results, self.truth, strict=True))
        return 2 * sum(self.in_common(*pair) for pair in pairs) / sum(len(a) + len(b) for a, b in pairs)


def same_values(result: Result, truth: Result) -> int:
    return sum(item["value"] in [each["value"] for each in truth] for item in result)
