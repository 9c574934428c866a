from pathlib import Path

from workbooks import self_test, with_profit

#: Each shipped workbook's name, and the function that writes it to a path.
WRITERS = {"self_test": self_test.write, "with_profit": with_profit.write}

if __name__ == "__main__":
    for name, write in WRITERS.items():
        write(Path(__file__).with_name(f"{name}.xlsx"))
