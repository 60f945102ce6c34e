"""A run keeps BLAS from spinning on the other cores."""

import numpy as np
from threadpoolctl import ThreadpoolController

import cofsi as cf


def test_blas_has_one_thread_while_a_run_steps_and_gets_the_others_back():
    seen = {}
    pools = ThreadpoolController().select(user_api="blas")

    def lift(time):
        seen[time] = {pool["num_threads"] for pool in pools.info()}
        return 0.0

    model = cf.Model(cf.Body("ball", cf.Sphere((0, 0), 0.1), motion=cf.Motion(z=lift)))
    with pools.limit(limits=2):
        cf.run(model, cf.Dry(0.1), 1, engine="exudyn")
        assert {pool["num_threads"] for pool in pools.info()} == {2}
    assert seen[min(seen, key=lambda time: np.abs(time - 0.5))] == {1}
