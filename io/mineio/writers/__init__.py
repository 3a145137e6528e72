"""Result files, one format a module."""
