"""One simulated world, and instruments that speak their real wire protocols over it.

Nothing here is public: the simulator is reached through dry runs and `diodelab sim`.
"""
