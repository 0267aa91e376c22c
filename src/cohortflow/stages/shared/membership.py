"""Which locations make each group, and which a name in the config stands for."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from unicodedata import normalize

import pandas as pd

from cohortflow.config.scenario import Groups, Scenario, Trace
from cohortflow.errors import InputError


@dataclass(frozen=True)
class Membership:
    locations: pd.DataFrame
    """The `locations` of the inputs."""
    settings: Groups

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The members of each, sorted. One of a user's own groups may name some with no data."""
        parts = self.locations[~self.locations["is_aggregate"]]
        named = list(self._regions.items()) if self.settings.regions else []
        if self.settings.everywhere:
            named.append((self.settings.everywhere, parts["location"].tolist()))
        for name, members in self.settings.own.items():
            own = [m for member in members for m in self._known(member) or [member]]
            if sums := sorted(set(own) & self._codes - set(parts["location"])):
                raise InputError(
                    f"`groups.own.{name}` names {sums[0]}, which is a provider's sum of other "
                    "locations. Name those instead, so that nobody is counted twice."
                )
            named.append((name, own))
        names = [name for name, _ in named]
        if taken := [name for name in names if name in self._codes or names.count(name) > 1]:
            raise InputError(
                f"`groups` makes {taken[0]}, and a location or another group has that name."
            )
        return {name: sorted(set(members)) for name, members in named}

    def locations_of(self, names: Iterable[str]) -> list[str]:
        """Each name is of a location, a group or a region."""
        found = []
        for name in names:
            if not (own := self.groups.get(name) or self._known(name)) and name not in self.groups:
                raise self._unknown(name, "A scenario")
            found += own
        return found

    def check(self, scenarios: dict[str, Scenario], traces: Iterable[Trace]) -> None:
        """Refuse a name that stands for nothing, and a group that cannot be made."""
        self.locations_of(self.groups)
        for scenario in scenarios.values():
            for _, change in scenario.changes():
                self.locations_of(change.locations)
        for trace in traces:
            if trace.location not in self._codes:
                raise self._unknown(trace.location, "`projection.trace`")

    @cached_property
    def _codes(self) -> set[str]:
        return set(self.locations["location"])

    @cached_property
    def _regions(self) -> dict[str, list[str]]:
        parts = self.locations[~self.locations["is_aggregate"]]
        return {str(name): own.tolist() for name, own in parts.groupby("region")["location"]}

    def _known(self, name: str) -> list[str]:
        name = normalize("NFC", name)
        return [name] if name in self._codes else self._regions.get(name, [])

    def _unknown(self, name: str, what: str) -> InputError:
        meant = {own.lower(): own for own in (*self._codes, *self._regions, *self.groups)}
        meant |= dict(
            zip(self.locations["name"].str.lower(), self.locations["location"], strict=True)
        )
        near = [key for key in meant if name.lower() in key.split()] or get_close_matches(
            name.lower(), meant, cutoff=0.6
        )
        hint = f" Did you mean {' or '.join(sorted({meant[key] for key in near})[:3])}?" * bool(
            near
        )
        return InputError(f"{what} names {name}, and the inputs have no such location.{hint}")
