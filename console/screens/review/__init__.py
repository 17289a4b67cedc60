"""Screens for what is stored: trials, results, import and export."""
