"""Map static, spherical spacetimes in the Rezzolla-Zhidenko parametrisation."""
