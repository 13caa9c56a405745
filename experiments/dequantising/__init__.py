"""What the digit study owes to smoothing, and to the noise that is added to the grey levels."""
