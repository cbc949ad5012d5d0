"""The problems of BASBLib and BOLIB that have a convex follower and a published optimum.

BASBLib is by Paulavičius and Adjiman (doi:10.5281/zenodo.3266835), and BOLIB by Zhou, Zemkoho and
Tin. One that is in both, apart from bounds that do not bind, stands here once, under its name in
BOLIB. Names in small letters are BASBLib's.
"""

from . import curved, linear, quadratic

PROBLEMS = {p.name: p for part in (linear, quadratic, curved) for p in part.PROBLEMS}
