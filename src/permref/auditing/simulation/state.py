"""All that an audit has learned so far."""

from collections import defaultdict
from collections.abc import Callable, Collection
from itertools import zip_longest
from typing import Literal, NamedTuple

from permref.auditing.simulation.tally import Example, Tally
from permref.targets.answers import Answer


class TallyKey(NamedTuple):
    """Checkpoints store these, so neither part may be reworded."""

    scenario_id: str
    # Empty for the screen; otherwise a retry, or a round of importance sampling.
    stage: str = ""


class State:
    def __init__(self) -> None:
        self.tallies: dict[TallyKey, Tally] = defaultdict(Tally)
        # The answers to each of the probes' questions, by its id.
        self.probes: dict[str, list[Answer]] = {}
        # The first question of each probe, with its answer.
        self.probe_examples: dict[str, Example] = {}
        # Whether the target was seen to give one answer for one seed.
        self.repeats = False
        # What is known of copies of the target that were started without being asked for:
        # "unchecked" while their answers await a check, and "disturbed" once they have failed it.
        # None if there were no copies, or if they passed.
        self.copies: Literal["unchecked", "disturbed"] | None = None
        # Called only between steps, so that a checkpoint never holds half of one.
        self.save: Callable[[], None] = lambda: None

    @property
    def calls(self) -> int:
        return sum(one.asked for one in self.tallies.values()) + sum(map(len, self.probes.values()))

    def examples(self) -> list[Example]:
        """Answers that another run should repeat, in an order that soon visits every source."""
        sources = [list(one.examples.values()) for one in self.tallies.values()]
        sources += [[example] for example in self.probe_examples.values()]
        in_turn = (one for row in zip_longest(*sources) for one in row if one)
        return [one for one in in_turn if not (one[1].costly or one[1].limit)]

    def forget_answers_of_copies(self) -> None:
        """Copies that share a scratch file, say, give answers that the target alone does not."""
        self.tallies.clear()
        self.copies = "disturbed"

    def forget_calls_cut_by(self, limits: Collection[str]) -> None:
        """Drop each probe and scenario that ran into one of the limits, with all its stages."""
        cut = {*limits, "either"} if limits else set()
        for name, answers in list(self.probes.items()):
            if any(answer.limit in cut for answer in answers):
                del self.probes[name]
                self.probe_examples.pop(name, None)
        stale = {key.scenario_id for key, one in self.tallies.items() if cut & set(one.limits)}
        for key in [key for key in self.tallies if key.scenario_id in stale]:
            del self.tallies[key]
