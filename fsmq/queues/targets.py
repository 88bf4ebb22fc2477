"""What --meets asks of the results, such as: within >= 0.8 and utilization < 90%."""

import operator
import re
from collections.abc import Iterable, Mapping

from fsmq.errors import InputError, unknown
from fsmq.frozen import frozen

_RELATIONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_BOUND = re.compile(r"(\w+) *(>=|<=|>|<) *(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) *(%?)", re.ASCII)
Span = tuple[float | None, float | None]  # the ends of a result's interval


@frozen
class Target:
    text: str
    bounds: tuple[tuple[str, str, float], ...]  # a result, a relation and a number

    def demand_results(self, known: Iterable[str]) -> None:
        names = list(known)
        for name, _, _ in self.bounds:
            if name in names:
                continue
            if "mean_wait" in names and (tail := re.fullmatch(r"within|wait_p(\d+(_\d+)?)", name)):
                flag = f"--percentile {tail[1].replace('_', '.')}" if tail[1] else "--within 20"
                raise InputError(f'there is no result "{name}" to meet. Add it, as with {flag}')
            raise unknown("result", name, names)

    def is_met(self, spans: Mapping[str, Span]) -> bool | None:
        """True if each whole interval does, False if one wholly fails, and else None."""
        is_sure = True
        for name, relation, bound in self.bounds:
            ends_meet = [_meets(end, relation, bound) for end in spans[name]]
            if not any(ends_meet):
                return False
            is_sure &= all(ends_meet)
        return True if is_sure else None


def _meets(value: float | None, relation: str, bound: float) -> bool:
    """The last bits do not count, so 0.7999999999999999 meets >= 0.8."""
    return value is not None and _RELATIONS[relation](float(f"{value:.12g}"), bound)


def read_target(text: str) -> Target:
    plain = str(text).replace("≥", ">=").replace("≤", "<=").strip()
    bounds = []
    for part in re.split(r"\s+and\s+", plain):
        found = _BOUND.fullmatch(part)
        if not found:
            raise InputError(
                f'cannot read the target "{text}". Write a result, one of >=, <=, > and <, and a '
                'number, all in quotes: "within >= 0.8". Join several with "and".'
            )
        name, relation, number, percent = found.groups()
        bound = float(f"{float(number) / 100:.15g}") if percent else float(number)
        if name == "within" and bound > 1:
            raise InputError(f"within is a share, from 0 to 1. Write {bound / 100:g} or {bound:g}%")
        bounds.append((name, relation, bound))
    return Target(plain, tuple(bounds))
