"""Doing what a control file asks and writing its files, for one run or a batch."""
