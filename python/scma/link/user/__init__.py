"""Users' own channels, detectors and codes. docs/parts.md says how to write one."""
