"""The forward models, CAGEAN and CATCHEM."""
