"""Where packets wait, and how they are forwarded."""
