from reserva.models.base import RateModel


class CirPlusPlus(RateModel):  # PLACEHOLDER
    name = "cir_pp"
    parameters = ()
