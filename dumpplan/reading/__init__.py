"""Read: every file of a project, checked, before anything is built.

In: a project file. Out: `SiteData`, or one error that lists every fault found. Start at
`site_data.read_site`.
"""
