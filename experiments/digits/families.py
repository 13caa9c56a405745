"""The three model families that Section 6 compares."""

STRUCTURES = {"mdag": "dag", "mfull": "full", "mdiag": "diag"}
FAMILIES = tuple(STRUCTURES)
RIVALS = FAMILIES[1:]
LABELS = {family: f"{family.upper()}/n" for family in FAMILIES}
