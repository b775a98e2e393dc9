"""Checks of the numbers that several planners take."""

from ls_kos_plugin.errors import KosError


def check_quality(quality: float) -> None:
    if not 0 < quality <= 1:
        raise KosError(
            "A crowd cannot have a quality of {quality:g}. "
            "Give a number above 0 (everyone guesses) and at most 1 (everyone is always right).",
            code="bad_quality",
            quality=quality,
        )


def check_target(target_error: float) -> None:
    if not 0 < target_error < 0.5:
        raise KosError(
            "A target error of {target_error:g} cannot be planned for. "
            "Give a share above 0 and below 0.5, such as 0.05 for 5% wrong labels.",
            code="bad_target_error",
            target_error=target_error,
        )


def check_seed(seed: int) -> None:
    if seed < 0:
        raise KosError(
            "A seed cannot be negative. Set `seed` to 0 or more, not {seed}.", code="bad_seed", seed=seed
        )
