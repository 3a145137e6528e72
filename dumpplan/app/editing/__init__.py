"""Changes to a project's folder, with no screen in sight.

In: what the user typed, picked, drew or added. Out: the project file, and new files beside it. Start at
`document`.
"""
