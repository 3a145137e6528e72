import asyncio
import operator
import os
import subprocess
import sys

import psutil
import pytest

from blockmodel.basics.errors import InputError
from dumpplan.app.work.worker import Stopped, Worker


def test_a_job_that_fails_dies_or_is_cancelled_leaves_a_working_worker():
    async def story(worker):
        with pytest.raises(InputError, match="ZeroDivisionError"):
            await worker.do(operator.truediv, 1, 0)
        with pytest.raises(InputError, match="ended from outside"):
            await worker.do(os._exit, 1)
        process = psutil.Process(await worker.do(os.getpid))
        job = asyncio.create_task(
            worker.do(subprocess.run, [sys.executable, "-c", "import time; time.sleep(90)"])
        )
        while not (solvers := process.children()):
            await asyncio.sleep(0.02)
        worker.stop()
        with pytest.raises(Stopped):
            await job
        assert await worker.do(operator.add, 1, 2) == 3
        assert not any(each.is_running() and each.status() != "zombie" for each in (process, *solvers))

    worker = Worker()
    try:
        asyncio.run(story(worker))
    finally:
        worker.stop()
