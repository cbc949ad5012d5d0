"""The search that needs no common order of scenarios; docs/general-search.md has the argument."""
