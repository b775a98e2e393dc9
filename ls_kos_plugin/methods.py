"""The names of the estimators for classes. `inference` implements them."""

from ls_kos_plugin.errors import KosError

METHODS = ("auto", "kos", "majority", "spectral", "em", "bp", "dawid-skene")


def check_method(method: str) -> None:
    if method not in METHODS:
        raise KosError(
            "There is no method {method!r}. Use one of: {methods}.",
            code="unknown_method",
            method=method,
            methods=", ".join(METHODS),
        )
