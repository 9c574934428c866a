"""Products and their valuation. A new product is a file here and a line in ``PRODUCTS``."""

from reserva.liabilities.base import Product
from reserva.liabilities.maturity_guarantee import MaturityGuarantee
from reserva.liabilities.paid_up import PaidUp
from reserva.liabilities.with_profit import WithProfit

_CLASSES: tuple[type[Product], ...] = (WithProfit, MaturityGuarantee, PaidUp)
PRODUCTS = {product.kind: product for product in _CLASSES}
