"""The map: Leaflet, as NiceGUI ships it, on the project's own coordinates.

In: a `PreviewCache` and the project's keys. Out: clicks and drawn lines. `scene` says what to draw, and
`site_map.js` draws it.
"""
