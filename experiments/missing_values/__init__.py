"""Learning a known mixture on discrete and continuous variables, from rows with gaps."""
