"""Products and their valuation. A new product is a file here and a line in ``PRODUCTS``."""

from reserva.liabilities.base import Product
from reserva.liabilities.with_profit import WithProfit

PRODUCTS: dict[str, type[Product]] = {product.kind: product for product in (WithProfit,)}
