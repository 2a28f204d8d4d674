"""The test without a theory: which part of Π gives the shadow of M87*."""

import rzscan

ranges = {"epsilon": "-0.5:1", "a0": "-1:1", "a1": "-1:1"}
region = rzscan.constrain("rz", ranges, sample=2**17, bound="eht-m87")
print(region)
rzscan.plot(rzscan.survey("rz", ranges, sample=2**20, bound="eht-m87"), out="allowed-region.pdf")

# With every other coefficient at zero, each one has an interval of its own.
for name in ("epsilon", "a1"):
    print(rzscan.constrain("rz", {name: "-0.99:10"}, bound="eht-m87"))
