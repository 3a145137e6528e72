"""The app in the browser.

In: a project's folder, and clicks. Out: edits to its project file, and results under `scenarios/`. Start at
`server.serve`; `workspace` holds what every screen shows.
"""
