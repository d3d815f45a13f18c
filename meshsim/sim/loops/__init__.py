"""The slot loop, under a frame and under a policy: `access`, the monitor, then `queues`."""
