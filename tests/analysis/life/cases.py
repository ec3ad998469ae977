"""Life data of Woo, O'Neal and Hassen, Appl. Sci. 2022, 12, 4497 (drawer) and 7484 (ice maker)."""

from rigctl_analysis.life import LifeData

DRAWER_LOADS = LifeData(
    [14_000, 19_000, 21_000, 3800, 4800, 550, 650, 800],
    stresses={"load": [9, 9, 9, 12, 12, 14, 14, 14]},
)
ICE_MAKER_LOADS = LifeData(
    [12_000, 10_000, 12_000, 6000, 7000], stresses={"load": [0.8, 1, 1, 1.47, 1.47]}
)
ICE_MAKER_ROUND_1 = LifeData([6000, 6900, 8500, 8700, 8700], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 6])
POWER = {"load": "power"}
