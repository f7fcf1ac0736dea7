"""The one verdict: whether a response holds the limits, and by how much."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sfr.errors import listing
from sfr.response import Outcome, Response
from sfr.security.limits import Limit

#: A limit that is met is not broken, whichever way the last digits were rounded.
MOST_SHARE = 1 + 1e-6


@dataclass(frozen=True)
class Verdict:
    """One response, set against some limits."""

    breaches: tuple[str, ...]  # why it fails
    #: The share of each limit that it uses: over 1 fails. Infinite unless it was arrested.
    shares: Mapping[Limit, float]
    outcome: Outcome = "arrested"

    @property
    def holds(self) -> bool | None:
        """None where nothing failed, but there was no limit to hold either."""
        return False if self.breaches else bool(self.shares) or None

    @property
    def share(self) -> float:
        """The largest share of any limit."""
        return max(self.shares.values(), default=0.0)

    @property
    def binding(self) -> str:
        """The name of the limit of which most is used, or the outcome if there was no arrest."""
        if self.outcome != "arrested" or not self.shares:
            return self.outcome
        return max(self.shares, key=self.shares.__getitem__).name

    @property
    def margins(self) -> dict[Limit, float]:
        """What is left of each limit, in Hz or Hz/s."""
        return {limit: (1 - share) * limit.allowed for limit, share in self.shares.items()}


def judge(response: Response, limits: Iterable[Limit]) -> Verdict:
    """Set a response against limits. Only one that was arrested can hold them."""
    if response.outcome != "arrested":
        slipped = f" of {listing(response.slipped)}" if response.slipped else ""
        endless = dict.fromkeys(limits, math.inf)
        return Verdict((response.outcome + slipped,), endless, response.outcome)
    shares = {limit: (limit.used(response) or 0.0) / limit.allowed for limit in limits}
    breaches = (n.breach(share * n.allowed) for n, share in shares.items() if share > MOST_SHARE)
    return Verdict(tuple(dict.fromkeys(breaches)), shares)
