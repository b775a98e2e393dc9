"""The exceptions that users are meant to see."""

from collections.abc import Mapping
from typing import Any

from ls_kos_plugin.notices import Notice


class KosError(ValueError):
    """A mistake in the input or the set-up. Its message names the cause and the remedy.

    Attributes:
        code: Names the kind of mistake, for programs.
        facts: The values behind the message.
    """

    def __init__(self, message: str = "", /, *, code: str | None = None, **facts: Any) -> None:
        """With a `code`, the arguments are those of a `Notice`."""
        if code is not None:
            message = Notice(message, code=code, **facts)
        elif not isinstance(message, Notice):
            message = Notice("{text}", code="error", text=message)
        super().__init__(message)
        self.notice = message

    @property
    def code(self) -> str:
        return self.notice.code

    @property
    def facts(self) -> Mapping[str, Any]:
        return self.notice.facts


class AmbiguousError(KosError):
    """A file could be read in ways that give different labels.

    Attributes:
        question: What is in doubt. It leads up to the options.
        options: Those that choose the likeliest reading, by their names in Python.
    """

    def __init__(self, question: str, /, *, code: str, options: Mapping[str, Any], **facts: Any) -> None:
        self.question, self.options = Notice(question, code=code, **facts), options
        values = {f"likely_{name}": value for name, value in options.items()}
        call = ", ".join(f"{name}=likely_{name}" for name in options)
        super().__init__(f"{question} `{call}`", code=code, options=options, **facts, **values)
