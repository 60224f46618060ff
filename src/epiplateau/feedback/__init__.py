"""The feedback model: people react to published counts, and so hold them steady.

M. Grinfeld and P. A. Mulheran (2020), On Linear Growth in COVID-19 Cases, doi:10.1101/2020.06.19.20135640.
`Model` is the paper's model with every parameter. `Feedback` is the form of it that `ep.fit` fits.
"""

from epiplateau.feedback.fitted import answers, from_fit
from epiplateau.feedback.functions import fixed_points, hidden, simulate, stability_map, stability_threshold
from epiplateau.mechanisms.feedback.mechanism import Feedback
from epiplateau.mechanisms.feedback.model import Model

__all__ = [
    "Feedback",
    "Model",
    "answers",
    "fixed_points",
    "from_fit",
    "hidden",
    "simulate",
    "stability_map",
    "stability_threshold",
]


def __dir__() -> list[str]:
    return __all__
