from reserva.models.base import RateModel


class HullWhitePiecewise(RateModel):  # PLACEHOLDER
    name = "hull_white_piecewise"
    parameters = ()
