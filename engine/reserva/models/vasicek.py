from reserva.models.base import RateModel


class Vasicek(RateModel):  # PLACEHOLDER
    name = "vasicek"
    parameters = ()
