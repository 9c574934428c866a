"""Generated files are in step with their sources, and the manual's examples run."""

import re
import subprocess
import sys
import tomllib

import pytest

from reserva_addin import reference, templates
from reserva_addin.functions import FUNCTIONS
from tests.conftest import ROOT
from workbooks.__main__ import NAMES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_every_workbook_goes_into_the_wheel():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    packed = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert sorted(packed) == [f"workbooks/{name}.xlsx" for name in templates.available()]
    assert templates.available() == sorted(NAMES)


def test_the_reference_is_what_the_declarations_give():
    assert (ROOT / "docs/functions.md").read_text("utf-8") == reference.markdown()


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_help_fits_the_function_wizard(function):
    for text in (function.help, *(argument.help for argument in function.arguments)):
        assert 10 <= len(text) <= 255
    optional = [argument.optional for argument in function.arguments]
    assert optional == sorted(optional)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", text)), {})
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_declaring_the_functions_loads_neither_numba_nor_scipy():
    program = "import sys, reserva_addin.functions; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_installing_compiles_every_kernel():
    program = """
import gc, numba
from reserva_addin.hosts.installation import compile_kernels
compile_kernels()
found = [f for f in gc.get_objects() if isinstance(f, numba.core.registry.CPUDispatcher)]
kernels = [f for f in found if f.__module__.startswith("reserva") and f.targetoptions.get("nogil")]
# A kernel that comes from the cache holds the code of those that it calls.
called = {(f.__module__, name) for f in kernels for name in f.py_func.__code__.co_names}
outermost = [f for f in kernels if (f.__module__, f.__name__) not in called]
print(len(outermost) > 8, [f.__name__ for f in outermost if not f.signatures])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "True []"
