"""What extrap writes, and reads back."""
