"""`cofsi example`: the scripts and notebooks that come with cofsi."""

import ast
import difflib
import json
import shutil
from pathlib import Path

from cofsi.errors import ModelError
from cofsi.results.folder import unused


def examples() -> dict[str, Path]:
    """The examples by name. A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    return {path.stem: path for path in (*sorted(folder.glob("*.py")), *sorted(folder.glob("notebooks/*.ipynb")))}


def summary(path: Path) -> str:
    """A script's first sentence, or a notebook's title."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        return f"Notebook: {''.join(json.loads(text)['cells'][0]['source']).splitlines()[0].lstrip('# ')}"
    return (ast.get_docstring(ast.parse(text)) or "").split("\n")[0].split(". ")[0].rstrip(".")


def copy_example(name: str, folder: Path) -> Path:
    """Copy an example into `folder`, under a name that overwrites nothing."""
    known = examples()
    if (source := known.get(Path(name).stem.replace("-", "_"))) is None:
        close = "".join(f" Did you mean {match!r}?" for match in difflib.get_close_matches(name, known, 1))
        raise ModelError(f"There is no example {name!r}.{close} `cofsi example` lists them.")
    folder.mkdir(parents=True, exist_ok=True)
    return shutil.copyfile(source, unused(folder / source.name))
