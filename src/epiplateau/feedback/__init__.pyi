# The public names, and where each lives. Type checkers read this file, and so does `__init__.py`.

from .fitted import Feedback as Feedback
from .fitted import answers as answers
from .fitted import from_fit as from_fit
from .model import Model as Model
from .stability import stability_map as stability_map
from .stability import stability_threshold as stability_threshold
from .steady import fixed_points as fixed_points
from .trajectory import simulate as simulate
from .unseen import hidden as hidden
