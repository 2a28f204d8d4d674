"""What the other kernels know of a metric, and each kind of metric that provides it."""
