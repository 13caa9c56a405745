"""Whether the Cheeseman-Stutz score selects well."""
