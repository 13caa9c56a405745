"""The report: one offline page, with a template per section."""
