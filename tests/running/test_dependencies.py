"""A function's dependencies change with all that its answer depends on, and with nothing else."""

import json
import os
import subprocess
import sys

import pytest

from cofsi.running.dependencies import Dependencies, changes, dependencies

HEAD = """
import collections, dataclasses, enum, functools, logging, math, os, types
import numpy as np
"""

# Each makes a `law` that depends on GAIN.
LAWS = {
    "global": "k = GAIN\nlaw = lambda t: k * t",
    "constant": "law = lambda t: GAIN * t",
    "inner constant": "law = lambda t: sum(GAIN * x for x in (1, t))",
    "keyword's name": "law = lambda t: dict(aGAIN=t)",
    "dict": "p = {'a': {'k': GAIN}}\nlaw = lambda t: p['a']['k']",
    "dict by get": "p = {'k': GAIN}\nlaw = lambda t: p.get('k', 0)",
    "dict by a computed key": "p = {n: n for n in range(500)} | {499: GAIN}\nlaw = lambda t: p[int(t)]",
    "dict that is stored": "p = {'k': GAIN}\ndef law(t, f=int):\n a = {}\n a[f()] = p\n return a[0]['k']",
    "pattern": "import re\np = re.compile('GAIN')\nlaw = lambda t: p.match(t)",
    "random draw": "from random import gauss\nfrom numpy.random import rand\nlaw = lambda t: gauss(GAIN, rand())",
    "setting for a default": "p = {2: {}, 3: {'k': 3}}[GAIN]\nlaw = lambda t: p.setdefault('k', 2)",
    "key": "p = {GAIN: 1}\nlaw = lambda t: t in p",
    "dict with a counter": "p = {'k': GAIN, 'n': 0}\ndef law(t):\n p['n'] += 1\n return p['k']",
    "dict that is filled": "p = {1: GAIN}\ndef law(t):\n if t not in p: p[t] = 0\n return p[t]",
    "set": "p = {'a', 'b', (GAIN, 'c')}\nlaw = lambda t: t in p",
    "long list": "p = [0] * 999 + [GAIN]\nlaw = lambda t: sum(p)",
    "text": "mode = 'mode GAIN'\nlaw = lambda t: len(mode)",
    "flag": "on = GAIN > 2\nlaw = lambda t: on * t",
    "None": "limit = {2: None, 3: 1.0}[GAIN]\nlaw = lambda t: limit or t",
    "small next to large": "p = np.array([1e15, GAIN])\nlaw = lambda t: p[1]",
    "large array": "p = np.zeros((99, 99)); p[50, 50] = GAIN\nlaw = lambda t: p.sum()",
    "mask": "p = np.ma.masked_equal([2, 3], GAIN)\nlaw = lambda t: p.sum()",
    "DataFrame": "import pandas\np = pandas.DataFrame({'k': [1, GAIN], 's': ['a', 'b']})\nlaw = lambda t: p.k[1]",
    "xarray": "import xarray\np = xarray.DataArray([1, 2], {'x': [0, GAIN]}).to_dataset(name='k')\n"
    "law = lambda t: p.k.interp(x=t)",
    "spline": "from scipy import interpolate\np = interpolate.CubicSpline([0, 1], [0, GAIN])\nlaw = lambda t: p(t)",
    "library's object": "from scipy import interpolate\nlaw = interpolate.interp1d([0, 1], [0, GAIN])",
    "library's function": "f = {2: math.sin, 3: math.cos}[GAIN]\nlaw = lambda t: f(t)",
    "seed": "rng = np.random.default_rng(GAIN)\nlaw = lambda t: rng.normal()",
    "namespace": "p = types.SimpleNamespace(k=GAIN)\nlaw = lambda t: getattr(p, 'k')",
    "named tuple": "p = collections.namedtuple('P', 'k')(GAIN)\nlaw = lambda t: p.k",
    "enum": "class M(enum.Enum):\n A = GAIN\nm = M.A\nlaw = lambda t: max([m]).value",
    "slots": "class P:\n __slots__ = ('k', 'unset')\np = P(); p.k = GAIN\nlaw = lambda t: p.k",
    "slots, handed on": "class P:\n __slots__ = ('k', 'unset')\np = P(); p.k = GAIN\nlaw = lambda t: max([p]).k",
    "property": "class P:\n _k = GAIN\n @property\n def k(self): return self._k\np = P()\nlaw = lambda t: p.k",
    "cached property": "class P:\n @functools.cached_property\n def k(self): return GAIN\np = P()\nlaw = lambda t: p.k",
    "__getattr__": "class P:\n def __getattr__(self, name): return GAIN\np = P()\nlaw = lambda t: p.k",
    "class attribute": "class P:\n k = GAIN\nlaw = lambda t: P.k",
    "class method": "class P:\n k = GAIN\n @classmethod\n def f(cls, t): return cls.k\nlaw = P.f",
    "class that is made": "@dataclasses.dataclass\nclass P:\n"
    " k: list = dataclasses.field(default_factory=lambda: [GAIN])\nlaw = lambda t: P().k[0]",
    "bound method": "class P:\n def f(self, t): return self.g()\n def g(self): return self.p[0]\n"
    "p = P(); p.p = [GAIN]\nlaw = p.f",
    "self in a closure": "class P:\n def f(self, t): return (lambda: self.k)()\np = P(); p.k = GAIN\nlaw = p.f",
    "callable object": "class P:\n def __call__(self, t): return self.k\nlaw = P(); law.k = GAIN",
    "base class": "class A:\n def f(self): return GAIN\nclass B(A):\n"
    " def __call__(self, t): return super().f()\nlaw = B()",
    "subclass of dict": "class P(dict): pass\np = P(k=GAIN)\nlaw = lambda t: p['k']",
    "method of a dict": "get = {'k': GAIN}.get\nlaw = lambda t: get('k')",
    "partial": "law = functools.partial(functools.partial(lambda a, t, *, b: a[0] * b, [GAIN]), b=1)",
    "partial's keywords": "law = functools.partial(lambda t, **more: more['k'], k=GAIN)",
    "partial of a library": "law = functools.partial(np.interp, xp=[0, 1], fp=[0, GAIN])",
    "default": "def law(t, p=(GAIN,)): return p[0]",
    "keyword's default": "def law(t, *, p={'k': GAIN}): return p['k']",
    "function's attribute": "def law(t): return law.k\nlaw.k = GAIN",
    "cycle of helpers": "def a(t): return b(t)\ndef b(t): return a(t - 1) if t else GAIN\nlaw = lambda t: a(t)",
    "cycle of objects": "p = [GAIN]; p.append(p)\nlaw = lambda t: max(p)",
    "helpers in a dict": "fs = {'a': lambda: GAIN}\nlaw = lambda t: fs[t]()",
    "lru_cache": "@functools.lru_cache\ndef f(): return GAIN\nlaw = lambda t: f()",
    "vectorize": "law = np.vectorize(lambda t: GAIN)",
    "numba": "import numba\nk = GAIN\nf = numba.njit(lambda t: k)\nlaw = lambda t: f(t)",
    "decorator": "def twice(f):\n return functools.wraps(f)(lambda t: 2 * f(t))\n@twice\ndef law(t): return GAIN",
    "module": "m = types.ModuleType('tuning'); m.k = GAIN\nlaw = lambda t: m.k",
    "module, handed on": "m = types.ModuleType('tuning'); m.k = GAIN\nlaw = lambda t: getattr(m, 'k')",
    "environment": "os.environ['PTO_K'] = 'GAIN'\nlaw = lambda t: float(os.getenv('PTO_K'))",
    "part of a model": "import cofsi as cf\nb = cf.Body('b', cf.Sphere((0, 0), GAIN), mass=1)\n"
    "law = lambda t: cf.Model(b)",
}


def made(source):
    names = {"__name__": "__main__"}
    exec(HEAD + source, names)
    return names


def differences(one, other):
    return list(map(str, changes(*(dependencies(made(source)["law"], "law") for source in (one, other)))))


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    monkeypatch.setenv("PTO_K", "")


@pytest.mark.parametrize("source", LAWS.values(), ids=LAWS)
def test_a_changed_gain_is_noticed_wherever_it_is_kept(source):
    one, other = source.replace("GAIN", "2"), source.replace("GAIN", "3")
    before = dependencies(made(one)["law"], "law")
    assert not before.unknown
    assert not list(changes(before, dependencies(made(f"# moved\n\n{one}  # noted")["law"], "law")))
    assert list(changes(before, dependencies(made(other)["law"], "law")))


@pytest.mark.slow
def test_they_are_the_same_in_another_process():
    sources = [HEAD + source.replace("GAIN", "2") for name, source in LAWS.items() if name != "numba"]
    sources.append(HEAD + "p = {k: 1 for k in set('abcdef')}\nlaw = lambda t: t in {'x', 'y', 'z'} and max(p)")
    script = (
        "import dataclasses, json, sys\nfrom cofsi.running.dependencies import dependencies\n"
        "for source in json.load(sys.stdin):\n"
        "    exec(source, names := {'__name__': '__main__'})\n"
        "    print(json.dumps(dataclasses.asdict(dependencies(names['law'], 'law'))))"
    )
    options = {"input": json.dumps(sources), "text": True, "env": os.environ | {"PYTHONHASHSEED": "7"}}
    for source, line in zip(
        sources, subprocess.check_output([sys.executable, "-c", script], **options).splitlines(), strict=True
    ):
        assert Dependencies(**json.loads(line)) == dependencies(made(source)["law"], "law"), source


@pytest.mark.parametrize(
    "source",
    [
        "p = {'k': 1, 'until': GAIN}\nlaw = lambda t: p['k'] + p.get('k')",
        "p = types.SimpleNamespace(k=1, until=GAIN)\nlaw = lambda t: p.k",
        "m = types.ModuleType('tuning'); m.k, m.until = 1, GAIN\nlaw = lambda t: m.k",
        "law, until = lambda t: t, GAIN",
        "def law(t):\n 'Tried with GAIN.'\n return t",
        "log = [0] * GAIN\ndef law(t): log.append(t)",
        "log = np.full(9, GAIN)\ndef law(t): log[int(t * 2)] = t",
        "log = {'t': [GAIN]}\ndef law(t): log['t'].append(t)",
        "calls = GAIN\ndef law(t):\n global calls\n calls += 1",
        "class P:\n def __call__(self, t):\n  self.calls += 1\n  self.last = t\nlaw = P(); law.calls = law.last = GAIN",
        "cache = {}\ndef law(t):\n if t not in cache: cache[t] = t\n return cache[t]\nlaw(GAIN)",
        "table = None\ndef law(t):\n global table\n if table is None: table = np.ones(99)\n return table[0]\n"
        "GAIN > 2 and law(0)",
        "@functools.cache\ndef f(t): return t\nlaw = lambda t: f(t)\nlaw(GAIN)",
        "log = logging.getLogger('pto'); log.setLevel(GAIN)\ndef law(t): log.debug(t)",
        "k = {2: 5, 3: np.float64(5)}[GAIN]\nlaw = lambda t: k",
        "import cofsi as cf\ns = cf.Box((0, 0), (1, 1)) | cf.Box((0, 0), (2, 1))\nGAIN > 2 and s.volume\n"
        "law = lambda t: cf.Body('b', s, mass=1)",
    ],
)
def test_what_cannot_change_the_answer_is_no_change(source):
    assert differences(source.replace("GAIN", "2"), source.replace("GAIN", "3")) == []


def test_a_change_is_named_as_the_user_would_write_it():
    source = "p = {'pto': types.SimpleNamespace(k=[1, GAIN])}\ndef f(): return max(p['pto'].k)\nlaw = lambda t: f()"
    found = differences(source.replace("GAIN", "2"), source.replace("GAIN", "3"))
    assert found == ["law's f's p['pto'].k[1] was 2 and is now 3"]


def test_libraries_count_by_their_versions():
    source = "def law(t):\n import scipy.special\n return np.sin(t) + math.pi"
    versions = dependencies(made(source)["law"], "law").versions
    assert versions.keys() == {"Python", "numpy", "scipy"}
    assert versions["numpy"] == sys.modules["numpy"].__version__


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("g = (n for n in range(9))\nlaw = lambda t: next(g)", "law's g is a generator"),
        ("law = lambda t: eval('k')", "law calls eval()"),
        ("law = lambda t: globals()['k']", "law calls globals()"),
    ],
)
def test_what_cannot_be_compared_is_named(source, text):
    assert dependencies(made(source)["law"], "law").unknown == [text]
