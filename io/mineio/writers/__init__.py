"""Result files, one format a module.

In: arrays and tables. Out: files in a scratch folder, which `folder` then puts in place. Start at `folder`.
"""
