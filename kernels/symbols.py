"""The paper's symbols in LaTeX, which several subjects build on."""

XI_PS, OMEGA_ISCO = r"\xi_\mathrm{ps}", r"\Omega_\mathrm{ISCO}"
X_PS, X_ISCO = r"x_\mathrm{ps}", r"x_\mathrm{ISCO}"
KEPLER, BEND = r"\Omega_\mathrm{K}", r"\Delta\phi_\mathrm{GL}"
BEND_ISCO = rf"{BEND}(r_\mathrm{{ISCO}})"
