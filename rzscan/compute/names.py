"""The names that releases up to 0.2 took. These lists never grow.

Any other quantity, group or axis gives way to a user's charge, derived quantity or variable of the
same name, so that adding one breaks no program and no file. It is an error only to ask for both.
"""

_RESERVED = """
    status radius sample mass r0 n0 epsilon a0 a1 a2 a3 a4 a5 a6 a7 a8 b0 b1 b2 b3 b4 b5 b6 b7 b8
    l2 linf ppn_beta ppn_gamma ppn_p1 ppn_p2 ppn_allowed star_mass star_frequency star_c99
    r_ps x_ps xi_ps r_isco x_isco omega_isco deflection_isco
    rz_x_ps rz_xi_ps rz_x_isco rz_omega_isco rz_deflection_isco
    error_N2 error_B2 error_dN error_d2N error_dB error_d2B error_omega_k error_deflection
    error_xi_ps error_omega_isco deviation_xi_ps deviation_omega_isco deviation_deflection_isco
    kepler_frequency deflection strong_a strong_b lyapunov qnm_re qnm_im
"""
_FURTHER = """
    table_noise table_error_mass table_error_low table_error_high table_error_orbits
    table_error_deflection r_horizon r_throat r_cosmological r_inner temperature energy_isco
    momentum_isco efficiency r_mb r_osco r_isco_inner orbit_energy orbit_momentum radial_frequency
    disc_flux N2 B2 dN2 dB2 ricci kretschmann tortoise nled_r_ps nled_xi_ps shadow_radius precession
    uncertainty_coefficients uncertainty_orbits uncertainty_approximant uncertainty_qnm
"""
_WORDS = """
    status radius sample multipole overtone allowed default all coefficients orbits lensing
    approximant errors deviations profiles strong qnm boundary disc disc_profiles geometry nled
    observer precession uncertainty uncertainty_qnm
"""

# In format 1 a charge of such a name is always stored as charge_<name>.
RESERVED = frozenset(_RESERVED.split())
RELEASED = RESERVED | frozenset(_FURTHER.split())  # with every quantity of 0.2
KEYWORDS = frozenset(_WORDS.split())  # its groups and dimensions, in any letter case
