"""What the kernels call: formulas, the approximant, tables and boson stars."""
