from reserva.liabilities.base import Product


class PaidUp(Product):  # PLACEHOLDER
    kind = "paid_up"
    layouts = {}
    settings = ()
