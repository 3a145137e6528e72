"""What one browser tab shows: five steps beside a map.

In: a `Workspace`. Out: NiceGUI elements, and edits. Start at `page`; `view` holds a tab's own state.
"""
