"""The feedback model: people react to published counts, and so hold them steady.

M. Grinfeld and P. A. Mulheran (2020), On Linear Growth in COVID-19 Cases, doi:10.1101/2020.06.19.20135640.
`Model` is the paper's model with every parameter. `Feedback` is the form of it that `ep.fit` fits.
"""

import lazy_loader

# Each name is imported on first use, so that running the model does not load what fits it.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
