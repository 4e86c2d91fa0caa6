"""The trace that only the rate limits have seen, because the rest was not ready.

The whole analysis goes over it afterwards, so an episode has the same events, indices and alerts
as if it had been there from the start. The rate limits have had their say on it, and stay silent.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from acquisition.samples import RATE_HZ, Samples
from monitor.domain import Condition
from monitor.rules.limit_rules import is_of_a_limit


@dataclass(slots=True)
class CatchUp:
    """`holding` held before the first of the `batches`, each of which comes with its index."""

    holding: Sequence[Condition]
    batches: list[tuple[int, Samples]] = field(default_factory=list)
    end: int = 0

    def keep(self, first: int, batch: Samples) -> None:
        self.batches.append((first, batch))
        self.end = first + len(batch)

    def holding_at(
        self, index: int, present: Sequence[Condition], returned: int
    ) -> Sequence[Condition]:
        """What an analysis that starts again at `index` is to take as told.

        Of the slower rules that is only what has an alert at `present`, or the sign would never be
        raised. But before a heart `returned`, which ended the alerts, none is to be raised twice.
        """
        if index < returned:
            return self.holding
        hers = (each for each in self.holding if each.since_s * RATE_HZ >= returned)
        return [*filter(is_of_a_limit, hers), *self.untold(present)]

    @staticmethod
    def untold(conditions: Sequence[Condition]) -> list[Condition]:
        return [condition for condition in conditions if not is_of_a_limit(condition)]
