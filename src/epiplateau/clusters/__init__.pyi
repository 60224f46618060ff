# The public names, and where each lives. Type checkers read this file, and so does `__init__.py`.

from .by_location import estimate_from_parts as estimate_from_parts
from .by_total import estimate_from_total as estimate_from_total
from .correlation import Correlation as Correlation
from .curves import finite_sum as finite_sum
from .curves import limit as limit
from .fitted import answers as answers
from .fitted import from_fit as from_fit
from .laws import Law as Law
from .mobility import metapopulation as metapopulation
from .network import Network as Network
from .theorems import decompose as decompose
from .theorems import line as line
from .theorems import parabola as parabola
from .times import OutbreakTimes as OutbreakTimes
