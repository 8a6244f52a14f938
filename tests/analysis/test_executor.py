from concurrent.futures import Future

import pytest

from vpa2box.analysis.executor import result_of


def test_no_wait_is_without_a_time_limit_which_ctrl_c_needs_on_windows():
    class Slow(Future):
        limits = ()

        def exception(self, timeout=None):
            self.limits += (timeout,)
            if len(self.limits) == 3:
                self.set_result("done")
            return super().exception(0)

    future = Slow()
    assert result_of(future) == "done"
    assert len(future.limits) == 3 and all(0 < limit < 1 for limit in future.limits)


def test_a_task_s_own_timeout_is_raised_and_not_waited_out():
    future = Future()
    future.set_exception(TimeoutError("the task's"))
    with pytest.raises(TimeoutError, match="the task's"):
        result_of(future)
