"""Regions with walls, where d is the shortest path inside Q. The entry is `map_field.MapField`.

Inside this package a place is a complex number x + iy in pixels of the working raster, so that
pixel (row, column) spans [column, column + 1] × [row, row + 1].
"""
