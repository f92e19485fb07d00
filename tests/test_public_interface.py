"""Whatever was released keeps working. `public_interface.txt` lists it, and only ever grows."""

import pytest

import interface


def test_nothing_that_was_released_is_lost():
    problems = interface.broken(interface.frozen(), interface.current())
    assert not problems, "\n".join(problems)


RELEASED = {"f", "f(a) by keyword", "f requires a"}


@pytest.mark.parametrize(
    ("now", "problems"),
    [
        (RELEASED | {"f(b) = 1", "g", "g requires c"}, []),
        (RELEASED - {"f requires a"}, []),
        (RELEASED - {"f(a) by keyword"}, ["lost: f(a) by keyword"]),
        (RELEASED | {"f requires b"}, ["new: f requires b"]),
    ],
)
def test_additions_pass_but_losses_and_new_demands_do_not(now, problems):
    assert interface.broken(RELEASED, now) == problems
