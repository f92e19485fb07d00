import time

from diodelab.sim.wire import Server
from diodelab.sim.world import EventClock


def test_time_is_free_unless_a_speed_is_set():
    with Server(EventClock()) as server:
        server.sleep(1e6)
        assert server.now() == 1e6
    with Server(EventClock(), speed=100) as server:
        started = time.monotonic()
        server.sleep(10)
        assert time.monotonic() - started >= 0.09
