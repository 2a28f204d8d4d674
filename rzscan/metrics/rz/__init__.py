"""The Rezzolla-Zhidenko metric: as an approximant, and as the family `rz`."""
