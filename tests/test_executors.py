"""Learning and batches on threads, processes and a local Dask cluster.

The clusters run in a process of their own, whose threads then cannot disturb other tests.
"""

import concurrent.futures
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest
from helpers import PLP

import plp
from plp.learning import learner, shards

MODEL = "t(_)::c.\n" + "".join(f"t(_)::f({i}) :- c. t(_)::f({i}) :- \\+c.\n" for i in range(24))


def examples():
    generator = np.random.default_rng(0)
    hidden = generator.random(40_000) < 0.3
    return {f"f({i})": generator.random(len(hidden)) < 0.35 + 0.3 * hidden for i in range(24)}


class Counting(concurrent.futures.ThreadPoolExecutor):
    """Copies each task, as a process pool would."""

    def __init__(self, breaks_after=None):
        super().__init__(1)
        self.sent, self._breaks_after = [], breaks_after

    def submit(self, function, *arguments):
        if len(self.sent) == self._breaks_after:
            raise concurrent.futures.BrokenExecutor("on purpose")
        self.sent.append(pickle.dumps(arguments))
        return super().submit(function, *pickle.loads(self.sent[-1]))


@pytest.fixture(scope="module")
def alone():
    return plp.parse(MODEL).learn(examples())


def test_the_circuit_and_each_shard_are_sent_once(alone):
    with Counting() as executor:
        assert plp.parse(MODEL).learn(examples(), executor=executor) == alone
    assert sum(b"Circuit" in task for task in executor.sent) == 1
    with_shards = [task for task in executor.sent if shards.Bundle.__name__.encode() in task]
    assert len(with_shards) == len(set(with_shards)) > 1
    assert executor.sent.index(with_shards[-1]) < 2 * len(with_shards)
    assert max(map(len, executor.sent[2 * len(with_shards) :])) < 2000


def test_threads_and_processes_change_nothing(alone):
    assert plp.parse(MODEL).learn(examples(), threads=1) == alone
    model, seen = alone.program.compile("c", observe="f(_)"), examples()
    with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert plp.parse(MODEL).learn(examples(), executor=pool) == alone
        assert (
            model.evaluate_batch(seen, executor=pool)["c"] == model.evaluate_batch(seen)["c"]
        ).all()
        with pytest.raises(plp.PlpError, match="row 39999"):
            chances = np.append(np.ones(39_999), 0)
            model.evaluate_batch({"c": True}, {"c": chances}, executor=pool)


def test_a_broken_executor_leaves_the_best_so_far():
    with Counting(breaks_after=30) as executor:
        result = plp.parse(MODEL).learn(examples(), executor=executor)
    assert not result.converged
    assert "on purpose" in result.warnings[-1]


def on_a_cluster(folder):
    import distributed
    import pandas as pd

    os.chdir(folder)
    program, learner._REPORT_EVERY = plp.parse(MODEL), 0
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        victims = list(client.run(os.getpid).values())

        def kill_one(_stage, detail):
            if "iteration 2," in detail:
                os.kill(victims.pop(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

        found = [program.learn(examples(), executor=client.get_executor(), progress=kill_one)]
        assert len(victims) == 1
        pd.DataFrame(examples()).to_csv("e.csv", index=False)
        words = ["lfi", "-", "e.csv", "--json", "--scheduler", cluster.scheduler_address]
        printed = subprocess.run([*PLP, *words], input=MODEL, capture_output=True, text=True)
        model = found[0].program.compile("c", observe="f(_)")
        shares = model.evaluate_batch(examples(), executor=client)["c"]
        assert (shares == model.evaluate_batch(examples())["c"]).all()
    print(json.dumps([found[0].to_json(), json.loads(printed.stdout)]))


def test_a_dask_cluster_gives_the_same_even_if_a_worker_is_killed(alone, tmp_path):
    pytest.importorskip("distributed")
    done = subprocess.run([sys.executable, __file__, tmp_path], capture_output=True, timeout=300)
    assert not done.returncode, done.stderr.decode()
    killed, from_the_shell = json.loads(done.stdout)
    assert killed == alone.to_json()
    assert list(from_the_shell["parameters"].values()) == list(alone.values())


if __name__ == "__main__":
    on_a_cluster(sys.argv[1])
