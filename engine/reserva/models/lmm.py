from reserva.models.base import RateModel


class Lmm(RateModel):  # PLACEHOLDER
    name = "lmm"
    parameters = ()
