"""The code that writes the shipped workbooks. Run ``python -m workbooks`` after changing it."""
