"""`ls-kos budget`"""

import math

from ls_kos_plugin.cli.console import say
from ls_kos_plugin.cli.options.planning import BudgetArguments
from ls_kos_plugin.cli.source import NamedSource, tell_about_input
from ls_kos_plugin.cli.team import cost
from ls_kos_plugin.planning import Budget
from ls_kos_plugin.service.budget import BudgetOptions, budget
from ls_kos_plugin.wording import counted
from ls_kos_plugin.writers import check_writable, write_table


def run(arguments: BudgetArguments) -> None:
    source = NamedSource(arguments, arguments.output)
    check_writable(arguments.output)
    options = BudgetOptions(
        target_error=arguments.target_error,
        prices=arguments.price,
        tasks=arguments.tasks,
        team_size=arguments.annotators,
        per_annotator=arguments.per_annotator,
        classes=arguments.classes,
        seed=arguments.seed,
    )
    budgets = budget(
        arguments.quality or tell_about_input(source.aggregate()).with_labels().consensus, options
    )
    for name, quality, measure, needs, price in budgets.crowds:
        about = f"error is 100% less the {measure}" if quality is None else f"q = {quality:.2f}"
        _describe(f"{name} ({about})", needs, options.target_error, budgets.tasks, price)
        if quality is None:
            say("  Mistakes that annotators share are not counted, so the true error is usually higher.")
        else:
            _compare(needs)
    if budgets.best_value:
        say(f"Best value: {budgets.best_value}, with most quality for its price.", "bold")
    write_table(budgets.table(), arguments.output)


def _describe(name: str, found: Budget, target: float, tasks: int | None, price: float | None) -> None:
    if found.per_task is None:
        say(f"{name}: {target:.2%} error is out of reach.", "bold")
        say(
            f"  Even {counted(found.limit, 'answer')} per task leave about {found.error:.1%}. "
            "Use more or better annotators, or raise --target-error."
        )
    else:
        say(
            f"{name}: {counted(found.per_task, 'answer')} per task, for about {found.error:.1%} error.",
            "bold",
        )
        if tasks or price is not None:
            answers = found.per_task * (tasks or 1)
            total = counted(answers, "answer") + cost(answers, price)
            say(f"  For {counted(tasks or 1, 'task')} that is {total}.")


def _compare(found: Budget) -> None:
    say(f"  Majority vote would need {found.majority_per_task or f'more than {found.limit}'}.")
    if math.isfinite(found.upper_bound):
        say(
            f"  The paper's bounds: {found.lower_bound:,.1f} are necessary for the worst such crowd, "
            f"and {math.ceil(found.upper_bound):,} are provably enough."
        )
