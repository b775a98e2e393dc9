"""The one exception that users are meant to see."""


class KosError(ValueError):
    """A mistake in the input or the set-up. Its message names the cause and the remedy."""
