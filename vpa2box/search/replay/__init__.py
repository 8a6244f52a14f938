"""What exists only to retrace VPA-2BOX's search: its random stream, random walk and simplex."""
