"""The value of an input at which an offer's best profit ties with a rival's."""

from collections.abc import Callable


class _NoPolicyError(Exception):
    pass


def tying_value(
    lead: Callable[[float], float | None],
    start: float,
    slope: float,
    within: tuple[float, float],
    size: float,
) -> float | None:
    """Where `lead` is 0, if it ever is. It rises by about `slope`, and is of this `size`."""
    from scipy.optimize import brentq

    def known(value: float) -> float:
        found = lead(value)
        if found is None:
            raise _NoPolicyError
        return found

    near = start
    if abs(known(near)) <= 1e-12 * size:
        return near
    stride = -1.2 * known(near) / slope
    for _ in range(30):
        far = min(max(near + stride, within[0]), within[1])
        try:
            if known(far) * known(near) <= 0:
                root = brentq(known, near, far, xtol=1e-10)
                # Where profit jumps past the target, brentq returns the jump, which is no tie.
                return root if abs(known(root)) <= 1e-7 * size else None
        except _NoPolicyError:
            stride /= 2
            continue
        if far in within:
            break
        near, stride = far, 2 * stride
    return None
