"""CAL: a VPA tuned by least squares over one terminal F."""
