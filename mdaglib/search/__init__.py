"""From sufficient statistics to a DAG. Nothing here sees a row."""
