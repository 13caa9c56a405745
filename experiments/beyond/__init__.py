"""What the library gains over the paper's protocol, and over other density estimators."""
