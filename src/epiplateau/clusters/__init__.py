"""Plateaus made by separate outbreaks that start one after another.

After D. Bambusi and A. Ponno (2020), Linear behavior in Covid19 epidemic as an effect of lockdown.
Equation numbers in the docstrings are that paper's. Time is in days.
"""

import lazy_loader

# Each name is imported on first use, so that running the model does not load what fits it.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
