"""The stages of the objective under the rules of NOAA's VPA/ADAPT: one stock, with M by year."""
