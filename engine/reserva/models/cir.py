from reserva.models.base import RateModel


class Cir(RateModel):  # PLACEHOLDER
    name = "cir"
    parameters = ()
