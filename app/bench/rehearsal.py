"""A dry run in which the user answers the prompts, and the twin does the handiwork."""

from ...instruments.roles import Choice, Operator, Request
from .twin import Twin


class Rehearsal:
    """The twin acts first, so that a live reading shows what the user would have set."""

    def __init__(self, twin: Twin, user: Operator) -> None:
        self._twin, self._user = twin, user

    def ask(self, request: Request) -> str:
        simulated = self._twin.ask(request)
        return self._user.ask(request).strip() or simulated

    def choose(self, request: Request) -> Choice | None:
        choice = self._user.choose(request)
        if choice == request.choices[0]:
            self._twin.ask(request)
        return choice
