"""Interest rate models. A new one is a file here and a line in ``MODELS``."""

from reserva.models.base import RateModel
from reserva.models.hull_white import HullWhite

MODELS: dict[str, type[RateModel]] = {model.name: model for model in (HullWhite,)}
