from reserva.models.base import RateModel


class G2PlusPlus(RateModel):  # PLACEHOLDER
    name = "g2_pp"
    parameters = ()
