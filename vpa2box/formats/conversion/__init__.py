"""From one program's inputs to another's, by way of a stock's bare data."""
