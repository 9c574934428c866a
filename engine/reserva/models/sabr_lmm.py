from reserva.models.base import RateModel


class SabrLmm(RateModel):  # PLACEHOLDER
    name = "sabr_lmm"
    parameters = ()
