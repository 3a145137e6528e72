"""Readers, writers and the project file schema. Internal; use `dumpplan`."""
