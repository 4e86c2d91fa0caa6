import pytest


@pytest.fixture
def own(new_monitor):
    """Ends whatever it is given when the test is over, the last first, and before the monitors.

    A player would otherwise wait for a node or a monitor that has gone.
    """
    owned = []

    def keep(part):
        owned.append(part)
        return part

    yield keep
    for part in reversed(owned):
        part.kill()
