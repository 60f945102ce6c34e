"""The dam breaks that are timed."""

from dataclasses import dataclass

import cofsi as cf

H_RATIO, CFL, ALPHA = 1.7, 0.2, 0.01


@dataclass(frozen=True)
class DamBreak:
    title: str
    tank: tuple[float, ...]  # m
    water: tuple[float, ...]  # m
    dp: float  # m
    sound_speed: float  # of the classic scheme, m/s
    steps: int  # that are timed
    splashing: float = 0.0  # a time at which the water has hit the far wall and is running up it, s

    def model(self, lid: bool = False) -> cf.Model:
        return cf.Model(cf.Tank(self.tank, lid=lid), cf.Water(cf.Box([0.0] * len(self.water), self.water)))

    def fluid(self, scheme: str, threads: int | None) -> cf.SPH:
        if scheme == "default":
            return cf.SPH(self.dp, threads=threads)
        options = {"h_ratio": H_RATIO, "sound_speed": self.sound_speed, "alpha": ALPHA, "cfl": CFL}
        return cf.SPH.classic(self.dp, walls="dbc", threads=threads, **options)  # type: ignore[arg-type]


DAM_BREAK_3D = DamBreak("3-D, 72 000", (1.6, 0.6, 0.4), (0.4, 0.6, 0.3), 0.01, 35, 12, 0.7)
DAM_BREAK_2D = DamBreak("2-D, 20 000", (4, 3), (1, 2), 0.01, 90, 150, 1.2)
SMALL_DAM_BREAK_2D = DamBreak("2-D, 2 048", (4, 3), (1, 2), 1 / 32, 90, 1000, 1.2)
