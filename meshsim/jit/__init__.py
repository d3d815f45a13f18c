"""Running kernels: plainly or compiled, and side by side."""
