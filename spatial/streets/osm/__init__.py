"""OpenStreetMap's files and tags, and the network that they describe.

GDAL's driver is not used. It hides which nodes a way lacks, and takes a yard for no road.
"""
