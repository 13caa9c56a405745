"""Figure 3's claims: what the samples of each family look like."""
