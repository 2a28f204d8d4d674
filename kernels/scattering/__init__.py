"""Waves of real frequency: the potential that they meet, and the share that passes it."""
