"""Microsoft Excel, through xlwings: formulas, buttons, and the add-in that offers them."""
