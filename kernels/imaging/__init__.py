"""What a distant observer sees: rays by impact parameter, photon rings and intensities."""
