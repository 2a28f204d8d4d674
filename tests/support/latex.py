"""What pdflatex makes of a text, in the current folder."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def complaints(text, preamble=""):
    """pdflatex's errors, and what it finds too wide or too tall for a page of `article`."""
    document = rf"\documentclass{{article}}{preamble}\begin{{document}}{text}\end{{document}}"
    Path("page.tex").write_text(document, "utf-8")
    words = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
    log = subprocess.run(words, capture_output=True, check=False).stdout.decode("latin-1")
    assert "Output written" in log
    return re.findall(r"(?m)^(?:!|Overfull|.*Float too large).*", log)
