"""Sections 4 to 6 on search: its criterion, its schedules, and the simple alternative."""
