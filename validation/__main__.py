import argparse
import sys

from validation import page
from validation.public import MissingFile


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m validation", description=f"Rewrites {page.PAGE}.")
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(page.SECTIONS)}")
    names = parser.parse_args(arguments).sections or page.SECTIONS
    if unknown := [name for name in names if name not in page.SECTIONS]:
        parser.error(f"no section {unknown[0]}; choose from {', '.join(page.SECTIONS)}")
    status = 0
    for name in names:
        try:
            section = page.compute(name)
        except MissingFile as missing:
            print(f"{name}: NOT REGENERATED, since {missing}.", file=sys.stderr)
            status = 1
            continue
        text = page.replaced(page.PAGE.read_text("utf-8"), name, section.markdown())
        page.PAGE.write_text(page.replaced(text, "summary", page.summary(text)), "utf-8")
        print(f"{name}: {section.tally()}", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
