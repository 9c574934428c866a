from reserva.liabilities.with_profit.product import WithProfit

__all__ = ["WithProfit"]
