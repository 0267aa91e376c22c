"""Resolving the names of locations, regions and groups in a config to location codes."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from unicodedata import normalize

import pandas as pd

from cohortflow.config.scenario import Groups, Scenario, Trace
from cohortflow.errors import InputError

_MOST_SUGGESTIONS = 3


@dataclass(frozen=True)
class Membership:
    """The locations that belong to each region of the inputs, and to each group of the config.

    A provider's aggregate, such as a continent, is never a member, since it would count people
    twice.
    """

    locations: pd.DataFrame
    """The `locations` table of the inputs."""
    settings: Groups

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The sorted members of each group. A user-defined group may have members with no data.

        Raises `InputError` if a group lists an aggregate, or if the group's name is already taken.
        """
        groups: list[tuple[str, list[str]]] = []
        if self.settings.regions:
            groups += self._regions.items()
        if self.settings.everywhere:
            groups.append((self.settings.everywhere, self._non_aggregates["location"].tolist()))
        for name, listed in self.settings.own.items():
            groups.append((name, self._user_group_members(name, listed)))

        names = [name for name, _ in groups]
        for name in names:
            if name in self._codes or names.count(name) > 1:
                raise InputError(
                    f"`groups` makes {name}, and a location or another group has that name."
                )
        return {name: sorted(set(members)) for name, members in groups}

    def locations_of(self, names: Iterable[str]) -> list[str]:
        """Return the location codes that some names of locations, groups or regions stand for.

        Raises `InputError`, with suggestions, for a name that is none of these.
        """
        codes = []
        for name in names:
            members = self.groups.get(name) or self._resolve(name)
            if not members and name not in self.groups:
                raise self._unknown_name_error(name, "A scenario")
            codes += members
        return codes

    def check(self, scenarios: dict[str, Scenario], traces: Iterable[Trace]) -> None:
        """Raise `InputError` for an invalid group, or an unknown name in a scenario or a trace."""
        self.locations_of(self.groups)
        for scenario in scenarios.values():
            for _, change in scenario.changes():
                self.locations_of(change.locations)
        for trace in traces:
            if trace.location not in self._codes:
                raise self._unknown_name_error(trace.location, "`projection.trace`")

    @cached_property
    def _codes(self) -> set[str]:
        return set(self.locations["location"])

    @cached_property
    def _non_aggregates(self) -> pd.DataFrame:
        return self.locations[~self.locations["is_aggregate"]]

    @cached_property
    def _regions(self) -> dict[str, list[str]]:
        by_region = self._non_aggregates.groupby("region")["location"]
        return {str(region): codes.tolist() for region, codes in by_region}

    def _user_group_members(self, group: str, listed: list[str]) -> list[str]:
        members = []
        for name in listed:
            # An unknown name is kept, so that the group can report it as a missing member.
            members += self._resolve(name) or [name]
        aggregates = self._codes - set(self._non_aggregates["location"])
        if listed_aggregates := aggregates.intersection(members):
            raise InputError(
                f"`groups.own.{group}` names {min(listed_aggregates)}, which is a provider's sum "
                "of other locations. Name those instead, so that nobody is counted twice."
            )
        return members

    def _resolve(self, name: str) -> list[str]:
        """Return the codes that a location code or a region stands for, or none if unknown."""
        name = normalize("NFC", name)
        return [name] if name in self._codes else self._regions.get(name, [])

    def _unknown_name_error(self, name: str, subject: str) -> InputError:
        message = f"{subject} names {name}, and the inputs have no such location."
        if suggestions := self._suggestions(name):
            message += f" Did you mean {' or '.join(suggestions)}?"
        return InputError(message)

    def _suggestions(self, name: str) -> list[str]:
        """Return the valid names that have `name` as a word, or else those spelled like it."""
        valid = {known.lower(): known for known in (*self._codes, *self._regions, *self.groups)}
        full_names = self.locations["name"].str.lower()
        valid |= dict(zip(full_names, self.locations["location"], strict=True))
        matches = [spelling for spelling in valid if name.lower() in spelling.split()]
        if not matches:
            matches = get_close_matches(name.lower(), valid, cutoff=0.6)
        return sorted({valid[spelling] for spelling in matches})[:_MOST_SUGGESTIONS]
