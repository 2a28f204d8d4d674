"""The spacetimes of Π with Schwarzschild's shadow, and which of them an image tells apart."""

import rzscan

SHADOW, SAME = 27**0.5, 0.002  # in units of the mass; the share within which a shadow is that
PRECISION = 0.1  # of an image's measurement

# Each measure is 1 for Schwarzschild. The brightness is that of gas at rest, along the radial ray.
plain = rzscan.evaluate("schwarzschild", quantities="rings,image", impacts=0)
measures = {
    "ring_width": f"(xi_ring1_out - xi_ring1_in)/{plain['xi_ring1_out'] - plain['xi_ring1_in']}",
    "brightness": f"intensity_static/{plain['intensity_static'].item()}",
}
ranges = {"epsilon": "-0.3:0.5", "a0": "-0.5:0.5", "a1": "-1:1", "b0": "-0.3:0.3", "b1": "-0.5:0.5"}
band = SHADOW * (1 - SAME), SHADOW * (1 + SAME)
survey = rzscan.survey("rz", ranges, sample=2**19, bins=12, band=band, derive=measures, impacts=0)

twins = survey.to_dataset()
by_ring, by_centre = (abs(twins[name] - 1) > PRECISION for name in measures)
print(f"{twins.sizes['sample']:,} spacetimes have the shadow. At {PRECISION:.0%} precision:")
for text, chosen in {
    "the ring's width tells apart": by_ring,
    "the central brightness tells apart": by_centre,
    "neither tells apart": ~by_ring & ~by_centre,
}.items():
    print(f"  {text} {chosen.mean().item():.0%}")

rzscan.plot(survey, against="ring_width", quantities="brightness", out="measures.png")
rzscan.plot(
    survey, against="epsilon,b0", quantities="ring_width", statistic="mean", out="width.png"
)

# The darkest and the brightest, beside Schwarzschild's.
darkest, *_, brightest = twins.brightness.values.argsort()
holes = twins.isel(sample=darkest), rzscan.scan("schwarzschild"), twins.isel(sample=brightest)
labels = "darkest", "Schwarzschild", "brightest"
rzscan.plot(holes, image=True, impacts="0:12:601", source="m87", label=labels, out="images.png")
