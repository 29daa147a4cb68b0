"""Confidence intervals for error rates."""

from . import checks


def bler_interval(errors: int, frames: int) -> tuple[float, float]:
    """Return the exact (Clopper-Pearson) 95% interval; with no errors, 0 and the one-sided 95% bound.

    >>> round(bler_interval(0, 1000)[1], 5)
    0.00299
    """
    errors = checks.whole("errors", errors, 0, checks.whole("frames", frames, 0))
    if errors == 0:
        return 0.0, 1 - 0.05 ** (1 / frames) if frames else 1.0
    from scipy.special import betaincinv

    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return float(betaincinv(errors, frames - errors + 1, 0.025)), float(high)
