"""Coverage-guided fuzzing of a file reader, with Atheris (`pip install atheris`).

Each script beside this one fuzzes one reader: `python tests/fuzz/NAME.py [SECONDS]`. It fails on any exception but
`ModelError`, on any warning but `ModelWarning`, on a file that takes over 20 s, and on a process of over 2 GB. The
file that did it is left in the current folder.
"""

import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import atheris

# Only the package's own code guides the search. It loads its modules lazily, so the hook has to stay.
atheris.instrument_imports(include=["cofsi"]).__enter__()

import cofsi as cf  # noqa: E402


def fuzz(read, samples, suffix, words=()):
    """Call `read(path)` on mutations of the `samples` (texts or bytes), into which the fuzzer may put the `words`.

    The seconds are those of the processor, so a busy machine does not cut the search short.
    """
    seconds = float(sys.argv[1]) if sys.argv[1:] else 600.0
    folder = Path(tempfile.mkdtemp(prefix="cofsi-fuzz-"))
    corpus, path, dictionary = folder / "corpus", folder / f"case{suffix}", folder / "words"
    corpus.mkdir()
    for number, sample in enumerate(samples):
        (corpus / str(number)).write_bytes(sample.encode() if isinstance(sample, str) else sample)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in ("nan", "1e308", "-1", *words))
    dictionary.write_text("".join(f'"{word}"\n' for word in escaped))
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", cf.ModelWarning)
    end, counts = time.process_time() + seconds, {"read": 0, "refused": 0}

    def try_one(content):
        if time.process_time() > end:
            print(
                f"{seconds:g} s without a fault: {counts['read']} files read, {counts['refused']} refused", flush=True
            )
            os._exit(0)  # libFuzzer takes any other exit for a crash
        path.write_bytes(content)
        try:
            read(path)
            counts["read"] += 1
        except cf.ModelError:
            counts["refused"] += 1

    for sample in corpus.iterdir():  # loads the reader
        try_one(sample.read_bytes())
    limits = ["-timeout=20", "-rss_limit_mb=2048", "-malloc_limit_mb=2048", "-verbosity=0"]
    atheris.Setup([sys.argv[0], str(corpus), f"-dict={dictionary}", *limits], try_one)
    atheris.Fuzz()
