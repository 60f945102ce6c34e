"""The present values of the channels, as control laws and force elements read them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from cofsi.records import Array, Channel

Source = tuple[Sequence[Channel], Callable[[], Array]]
"""Some channels, and the function that samples them."""


class Readings(Mapping[str, float]):
    """Each channel's value by its name. A source is sampled only when one of its channels is read."""

    def __init__(self) -> None:
        self._samplers: list[Callable[[], Array]] = []
        self._indices: dict[str, tuple[int, int]] = {}
        self._sampled: dict[int, list[float]] = {}

    def add(self, sources: Iterable[Source]) -> None:
        """A channel that several sources have is read from the first of them."""
        for channels, sampler in sources:
            for column, channel in enumerate(channels):
                self._indices.setdefault(channel.name, (len(self._samplers), column))
            self._samplers.append(sampler)

    def expire(self) -> None:
        """Forget the cached samples, since the run has moved on."""
        self._sampled.clear()

    def __getitem__(self, name: str) -> float:
        if name not in self._indices:
            part = str(name).rpartition(".")[0] or str(name)
            known = [known for known in self._indices if known.startswith(f"{part}.")] or list(self._indices)
            raise KeyError(f"There is no channel {name!r}. There are {', '.join(known[:20])}")
        source, column = self._indices[name]
        if source not in self._sampled:
            self._sampled[source] = self._samplers[source]().tolist()
        return self._sampled[source][column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)
