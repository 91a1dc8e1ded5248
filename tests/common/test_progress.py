import threading

import pytest

from firecover.common.errors import Cancelled
from firecover.common.progress import Progress


def test_cancel_is_answered_while_one_long_call_runs():
    finished = threading.Event()
    with pytest.raises(Cancelled):
        Progress(cancelled=lambda: True).wait_for(lambda: finished.wait(30))
    finished.set()


def test_a_long_call_hands_back_its_result_or_its_error():
    assert Progress().wait_for(lambda: 7) == 7
    with pytest.raises(MemoryError):
        Progress().wait_for(lambda: bytearray(2**62))
