from reserva.liabilities.base import Product


class MaturityGuarantee(Product):  # PLACEHOLDER
    kind = "maturity_guarantee"
    layouts = {}
    settings = ()
