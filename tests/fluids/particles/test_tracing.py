import textwrap
from importlib import import_module

import numpy as np
import pytest

from cofsi.fluids.particles.runtime.backend import NAME, Buffer, kernel, ti
from cofsi.fluids.particles.runtime.device import bind, runtime


@pytest.mark.skipif(NAME != "taichi", reason="Quadrants traces in its own way")
def test_a_fault_in_a_kernel_is_quoted_on_one_line_and_taichi_is_left_as_it_was():
    @kernel
    def faulty(words: Buffer):
        words[0] = words[1] + words[2] + words[3] + words[4] + words[5] + words[6] + words[7] + words[8].missing

    runtime.use("cpu")
    with pytest.raises(ti.TaichiCompilationError, match=r"words\[0\] = .* \+ words\[8\].missing\n +\^+\n"):
        bind(faulty, np.zeros(9, np.int32))
    assert import_module("taichi.lang.ast.ast_transformer_utils").TextWrapper is textwrap.TextWrapper
