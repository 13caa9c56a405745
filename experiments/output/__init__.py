"""How every table and figure is written."""
