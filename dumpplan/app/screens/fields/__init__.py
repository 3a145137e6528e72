"""The fields of the project file, as forms.

In: a `View` and a place in the project file. Out: elements that edit it. Start at `forms`.
"""
