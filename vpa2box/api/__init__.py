"""The public functions that join several jobs. Each loads only what its call needs."""
